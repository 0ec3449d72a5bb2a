"""The megawatts, times and prices behind an invoice's line come to its amount (Rule C2.3.2)."""

from collections import Counter
from datetime import datetime
from fractions import Fraction
from functools import lru_cache

from midsea.verification.plain import in_euros, streamed, to_the_cent
from midsea.verification.spans import MINUTE, Span, length_of
from midsea.verification.trading.dues import MARKET_KINDS, instalments, is_claim
from midsea.verification.trading.findings import Findings, Law
from midsea.verification.trading.records import Records

_COLUMNS = (
    *("participant_id", "kind", "timescale", "cause", "amount"),
    *("instalment", "instalment_count", "background"),
)


def check_backgrounds(records: Records, findings: Findings) -> None:
    """The cap lowers a claim, released instalments lower a refund, and Finance corrects at will."""
    kinds = [kind for kind in MARKET_KINDS if kind != "termination"]
    as_posted = {"kind__in": kinds, "reverses": None, "invoice_line__corrects": None}
    for entry in streamed("participants.AccountEntry", *_COLUMNS, **as_posted):
        if is_claim(entry) or not entry.background:
            continue
        subject = f"{records.name(entry.participant_id)}, {entry.cause}"
        with findings.reading(Law.MONEY, subject):
            euros = _value(entry.background)
            if entry.instalment:
                euros = instalments(euros, entry.instalment_count)[entry.instalment - 1]
            if entry.amount != to_the_cent(euros):
                fault = f"its background comes to {in_euros(euros)}"
                findings.add(Law.MONEY, subject, f"{in_euros(entry.amount)} is booked, and {fault}")


def _value(background: list[list[str]]) -> Fraction:
    # Whole numbers add up far faster than fractions.
    by_denominator: Counter[int] = Counter()
    for starts_at, ends_at, mw, price, form in background:
        (mw_over, mw_under), (price_over, price_under) = _ratio(mw), _ratio(price)
        minutes = _minutes(starts_at, ends_at, form)
        by_denominator[mw_under * price_under * 60] += mw_over * price_over * minutes
    return sum((Fraction(over, under) for under, over in by_denominator.items()), Fraction(0))


@lru_cache(maxsize=4096)
def _ratio(number: str) -> tuple[int, int]:
    return Fraction(number).as_integer_ratio()


@lru_cache(maxsize=4096)
def _minutes(starts_at: str, ends_at: str, form: str) -> int:
    span = Span(datetime.fromisoformat(starts_at), datetime.fromisoformat(ends_at))
    return length_of(span.parts_in(form)) // MINUTE
