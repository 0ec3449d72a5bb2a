import pytest
import time_machine

from tests.factories import at, make_participant
from tests.invoicing.books import book, hours, run


@pytest.fixture
def issued(db):
    """Alder's invoice for 1,210 and Birch's credit note for 480, on Wednesday 10 March."""
    day = [hours("2027-02-25 00:00", "2027-02-25 10:00", 50, 2)]
    book(make_participant(vat=21), 1000, usage=day)
    book(make_participant("Birch"), -480, "uiosi")
    with time_machine.travel(at("2027-03-10 10:00")):
        yield run()
