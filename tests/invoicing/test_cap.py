import pytest

from invoicing.models import IncomeStatement
from midsea.standing import accept_force_majeure
from midsea.verification import verify
from participants.services.force_majeure import notify_force_majeure
from tests.factories import at
from tests.invoicing.books import run
from tests.markets import Market


@pytest.mark.django_db
def test_a_refund_of_a_weekend_lowers_the_cap_of_the_month_in_which_it_starts():
    market = Market("2027-07-12 09:00", planned=False)
    market.sell("WKND", "weekend", "2027-07-31", price=2, Alder=10)
    market.sell("AUG", "monthly", "2027-08-01", price=1, Birch=1)
    sunday = {"starts_at": at("2027-08-01"), "ends_at": at("2027-08-02")}
    event = notify_force_majeure(**market.acting("Alder"), **sunday, description="Flooded.")
    accept_force_majeure(**market.staff, event=event)
    run("2027-09-07 09:00")
    assert [each.cap.amount for each in IncomeStatement.objects.order_by("month")] == [480, 744]
    assert not any(verify().values())
