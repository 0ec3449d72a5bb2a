"""A firm with 10 MW of the second quarter of 2027 at €2: three instalments of €14,560."""

from datetime import date

from auctions.models import RightsEntry
from auctions.selectors.rights import total_mw
from invoicing.models import Invoice
from invoicing.services.runs import run_invoices
from market.rules.periods import month_of
from market.rules.time_units import TimeUnit
from midsea.standing import accept_force_majeure
from participants.models import AccountEntry
from participants.services.force_majeure import notify_force_majeure
from participants.services.terminations import notify_termination, record_termination_letter
from settlement_rules.services.income import share_closed_months
from tests.factories import ACCOUNTANT, at
from tests.markets import Market, period

RUN_DAYS = ("2027-03-05", "2027-04-07", "2027-05-11", "2027-06-07", "2027-07-07")


class Leaver(Market):
    """The timetable has 10 April only."""

    def __init__(self, **others):
        super().__init__("2027-02-01 09:00", day="2027-04-10")
        self.quarter = self.sell("Q2", "quarterly", "2027-04-01", price=2, Alder=10, **others)

    def go(self, to):
        """Also run the invoices on the way."""
        to = at(to) if isinstance(to, str) else to
        for day in RUN_DAYS:
            if self.now < (run_at := at(f"{day} 09:00")) <= to:
                super().go(run_at)
                run_invoices(actor=ACCOUNTANT, month=month_of(date.fromisoformat(day)), now=run_at)
                share_closed_months(now=run_at)
        super().go(to)

    def leave(self, when, ground="operator_breach"):
        """Let Alder's own notice take effect at an instant."""
        if ground == "force_majeure":
            notify_termination(
                **self.acting("Alder"), ground=ground, not_before=at(when), reason="Flooded."
            )
            self.go(when)
        else:
            self.go(when)
            record_termination_letter(
                **self.staff,
                participant=self.who("Alder"),
                ground=ground,
                received_at=at("2027-01-01"),
            )
            self.go(self.now)
        assert self.who("Alder").standing == "terminated"

    def claim(self, starts, ends):
        return notify_force_majeure(
            **self.acting("Alder"), starts_at=at(starts), ends_at=at(ends), description="Flooded."
        )

    def grant(self, event):
        accept_force_majeure(**self.staff, event=event)
        return event.reimbursed.amount

    def return_into_april(self, reserve_price=2):
        april = self.announce("APR", "monthly", "2027-04-01", 0, reserve_price=reserve_price)
        self.give_back("Alder", self.quarter, april, 10)
        self.go(april.opens_at)
        return april

    def net(self, name="Alder"):
        return sum(entry.euros for entry in AccountEntry.objects.filter(participant__name=name))

    def invoiced(self, name="Alder"):
        """Play on to July, and return each invoice's total by its month."""
        self.go("2027-07-07 09:00")
        own = Invoice.objects.filter(participant__name=name)
        return {invoice.month.month: invoice.euros for invoice in own}

    def held_mwh(self, name="Alder"):
        own = RightsEntry.objects.filter(holder__name=name)
        return sum(total_mw(own, period("2027-04-01", "2027-07-01"), TimeUnit.HOUR).values())
