"""Two or three weeks of trading, made by the real services, that ends just after an invoice run."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

from auctions.models import Auction, Transfer
from auctions.rules.products import Product, Reduction, Terms
from auctions.selectors.auctions import open_auctions
from auctions.services.noticeboard import offer_to_buy, offer_to_sell
from auctions.services.returns import return_rights
from auctions.services.specifications import put_on_calendar
from auctions.services.transfers import accept_transfer, notify_transfer
from market.actors import Actor, Desk
from market.models import Direction
from market.rules.periods import DAY, Period, add_months, contract_day, local_instant
from market.rules.terms import Timescale
from market.selectors import business_calendar, daily_times, directions, timetable
from midsea import operations
from midsea.demo import back_office
from midsea.demo.firms import Firm, admit_firms, daily_timescales
from midsea.timetable import run_ahead
from nominations.services.capability import change_capability
from participants.services.notices import mark_read

STAFF = Actor("demo", desks=frozenset(Desk), approved_by="demo colleague")

_SATURDAY = 5
# The story fits any timetable, because its times are counted from the day-ahead opening.
_EARLY, _BIDDING_OPENS, _NOON = (timedelta(minutes=minutes) for minutes in (-110, -50, 190))


class History:
    """Plays from the last days of one month to the day after the next month's invoice run."""

    def __init__(self, month: date) -> None:
        self.calendar = business_calendar()
        self.month = month
        self.auction_day = self.calendar.before(month - DAY * 2, 1)
        self.today = self.calendar.nth_of_month(month, timetable().invoice_business_day) + DAY
        # The last whole weekend before the month, whose unused rights are paid on the invoice.
        self.saturday = month - DAY * (2 + (month.weekday() - _SATURDAY - 2) % 7)
        self.weekend_sold_on = self.calendar.before(self.saturday - DAY * 2, 1)
        self.now = local_instant(self.calendar.before(self.weekend_sold_on, 2), time(8))
        self.forward, self.back = sorted(directions(), key=lambda each: -each.rating_mw)
        self.firms = admit_firms(self.now)
        back_office.add_registrations()
        self.newcomer, *self.rivals = self.firms

    def play(self) -> None:
        back_office.add_owners_accounts(staff=STAFF, now=self.now)
        back_office.lodge_guarantee(self.newcomer, staff=STAFF, now=self.now)
        monthly = self._announce_month(self.month, self.auction_day, self.auction_day)
        self._announce_weekend(self.saturday, (self.saturday - self.weekend_sold_on).days)
        self._nominate_by_default(self.firms, *daily_timescales())
        self._nominate_by_default(self.rivals[:1], Timescale.LONG_TERM)
        day = self.weekend_sold_on
        while day < self.today - DAY:
            self._wait(_morning(day))
            self._bid(self.firms, Timescale.LONG_TERM)
            if day >= self.auction_day or self.saturday - DAY <= day <= self.saturday:
                self._bid(self.firms, Timescale.DAY_AHEAD)
            if day == self.saturday:
                # The weekend's gates have opened, so the newcomer's rights for it go to UIOSI.
                self._nominate_by_default([self.newcomer], Timescale.LONG_TERM)
            day += DAY
        self._yesterday(monthly[0])
        self._this_morning(monthly[0])

    def _yesterday(self, source: Auction) -> None:
        day = self.today - DAY
        self._wait(_morning(day) + _EARLY)
        self._outage(self._hours(self.today, 17, 20), 25, "Converter cooling fault", forced=True)
        for firm in self.rivals:
            firm.leave_default_bids(self.now)
        self._wait(_morning(day))
        self._bid([self.newcomer], Timescale.DAY_AHEAD)
        for firm in self.firms:
            mark_read(**firm.acting(self.now))

        # These stay open for more than a week, so there is an auction at any hour.
        next_month = add_months(self.month, 1)
        self._announce_month(next_month, self.today, self.calendar.before(next_month - DAY * 2, 3))
        self._plan_calendar(next_month)
        earliest = self.calendar.after(self.today, 2) + DAY * 3
        weekend = self._announce_weekend(earliest + DAY * ((_SATURDAY - earliest.weekday()) % 7), 3)
        if (mw := _part(self.forward, 1)) and weekend.ends_at <= source.ends_at:
            return_rights(**self.rivals[0].acting(self.now), source=source, auction=weekend, mw=mw)
        if transfer := self._transfer(self.newcomer, self.rivals[0], source, self.today + DAY * 3):
            accept_transfer(actor=self.rivals[0].actor, transfer=transfer, now=self.now)

        intraday = Auction.objects.filter(timescale=Timescale.INTRADAY, opens_at__gt=self.now)
        if first := intraday.filter(starts_at=local_instant(self.today)).first():
            self._wait(first.opens_at)
            self._bid([self.newcomer], Timescale.INTRADAY)

    def _this_morning(self, source: Auction) -> None:
        self._wait(_morning(self.today) - timedelta(minutes=10))
        back_office.pay_invoices(self.rivals, staff=STAFF, now=self.now)
        back_office.send_application(self.now)
        for timescale in Timescale:
            self.newcomer.nominate_by_default(timescale, False, self.now)
        self._wait(_morning(self.today))
        self._bid(self.rivals, Timescale.LONG_TERM)
        self._transfer(self.rivals[1], self.newcomer, source, self.today + DAY * 4)
        self._post_offers(source, self.today + DAY * 5)
        self._outage(self._hours(self.today + DAY * 6, 8, 16), 50, "Planned inspection of one pole")

    def _wait(self, until: datetime) -> None:
        until = max(until, self.now)
        run_ahead(since=self.now, until=until)
        self.now = until

    def _bid(self, firms: list[Firm], timescale: Timescale | None = None) -> None:
        auctions = open_auctions(self.now)
        for auction in auctions.filter(timescale=timescale) if timescale else auctions:
            for firm in firms:
                firm.bid(auction, self.now)

    def _nominate_by_default(self, firms: list[Firm], *timescales: Timescale) -> None:
        for firm in firms:
            for timescale in timescales:
                firm.nominate_by_default(timescale, True, self.now)

    def _announce_month(self, month: date, opens_on: date, closes_on: date) -> list[Auction]:
        works = self._hours(month + DAY * 24, 6, 18)
        return [
            operations.announce_auction(
                actor=STAFF,
                terms=Terms(
                    code=f"{direction}-M-{month:%Y%m}",
                    product=Product.MONTHLY,
                    direction=direction.code,
                    first_day=month,
                    offered_mw=_part(direction, 40),
                    reserve_price=Decimal("0.50"),
                    returns_until=_morning(opens_on) + _EARLY,
                    opens_at=_morning(opens_on) + _BIDDING_OPENS,
                    closes_at=_morning(closes_on) + _NOON,
                    reductions=[Reduction(works, _part(direction, 20))],
                ),
                now=self.now,
            )
            for direction in (self.forward, self.back)
        ]

    def _announce_weekend(self, saturday: date, days_before: int) -> Auction:
        name = f"WE-{saturday:%Y%m%d}"
        terms = self._terms(name, Product.WEEKEND, saturday, 5, days_before=days_before)
        return operations.announce_auction(actor=STAFF, terms=terms, now=self.now)

    def _plan_calendar(self, next_month: date) -> None:
        quarter = add_months(next_month, 3 - (next_month.month - 1) % 3)
        year = date(next_month.year + 1, 1, 1)
        for terms in (
            self._terms(f"Q-{quarter:%Y%m}", Product.QUARTERLY, quarter, 20, days_before=20),
            self._terms(f"Y-{year:%Y}", Product.ANNUAL, year, 30, days_before=20),
        ):
            put_on_calendar(actor=STAFF, terms=terms, now=self.now)

    def _terms(
        self, name: str, product: Product, first_day: date, percent: int, *, days_before: int
    ) -> Terms:
        held_on = first_day - DAY * days_before
        return Terms(
            code=f"{self.forward}-{name}",
            product=product,
            direction=self.forward.code,
            first_day=first_day,
            offered_mw=_part(self.forward, percent),
            returns_until=_morning(held_on) + _EARLY,
            opens_at=_morning(held_on) + _BIDDING_OPENS,
            closes_at=_morning(held_on) + _NOON,
        )

    def _transfer(self, seller: Firm, buyer: Firm, source: Auction, day: date) -> Transfer | None:
        if not (mw := _part(self.forward, 3) // 2):
            return None
        return notify_transfer(
            actor=seller.actor,
            transferor=seller.participant,
            transferee=buyer.participant,
            source=source,
            period=contract_day(day),
            mw=mw,
            now=self.now,
        )

    def _post_offers(self, source: Auction, day: date) -> None:
        if mw := _part(self.forward, 3) // 2:
            buying, selling = (rival.acting(self.now) for rival in self.rivals[:2])
            note = "Payment within ten days of delivery."
            whole, evening = contract_day(day), self._hours(day, 17, 21)
            offer_to_sell(
                **selling, source=source, period=whole, mw=mw, price=Decimal("6.40"), note=note
            )
            offer_to_buy(
                **buying, direction=source.direction, period=evening, mw=mw, price=Decimal(9)
            )

    def _outage(self, period: Period, percent: int, reason: str, *, forced: bool = False) -> None:
        change_capability(
            actor=STAFF,
            directions=[self.forward, self.back],
            period=period,
            capability_mw=_part(self.back, percent),
            reason=reason,
            forced_outage=forced,
            now=self.now,
        )

    @staticmethod
    def _hours(day: date, first: int, until: int) -> Period:
        starts_at = local_instant(day, time(first))
        return Period(starts_at, starts_at + timedelta(hours=until - first))


def _morning(day: date) -> datetime:
    """Return when the day-ahead auction opens on this day."""
    return local_instant(day, daily_times(day + DAY).day_ahead_opens)


def _part(direction: Direction, percent: int) -> int:
    return direction.rating_mw * percent // 100
