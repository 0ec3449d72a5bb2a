"""The laws of megawatts and of what they cost."""

from collections.abc import Callable, Iterator
from functools import partial

from midsea.verification.plain import shared
from midsea.verification.trading.examination import Examination
from midsea.verification.trading.findings import Law


def _examine() -> dict[Law, list[str]]:
    return Examination().run()


def _found_against(law: Law) -> Iterator[str]:
    yield from shared(_examine)[law]


CHECKS: dict[str, Callable[[], Iterator[str]]] = {
    law.value: partial(_found_against, law) for law in Law
}
