from contextlib import contextmanager

import pytest

from market.errors import Refusal
from market.services import outbox
from tests.factories import make_participant
from tests.participants.onboarding.affairs import NOW


@pytest.fixture(autouse=True)
def _wednesday_morning(time_machine):
    time_machine.move_to(NOW, tick=False)


@pytest.fixture
def alder(db):
    return make_participant("Alder", cash=100_000)


@pytest.fixture
def birch(db):
    return make_participant("Birch", cash=0)


@pytest.fixture
def mails(mailoutbox):
    """Return a function that sends what is queued, and lists all that went to an address."""

    def sent_to(address):
        outbox.run_due()
        return [mail for mail in mailoutbox if mail.to == [address]]

    return sent_to


@pytest.fixture
def refused():
    @contextmanager
    def with_codes(*codes):
        with pytest.raises(Refusal) as caught:
            yield
        assert tuple(fault.code for fault in caught.value.faults) == codes

    return with_codes
