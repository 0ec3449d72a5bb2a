"""A market that plans only the days a test needs, with short ways to act in it."""

from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal

import pytest

from auctions.models import Auction
from auctions.rules.bids import BidEntry, MtuEntry
from auctions.rules.products import Product, Reduction, Terms
from auctions.selectors.results import result_bands
from auctions.selectors.rights import portfolio
from auctions.services import bidding, noticeboard, returns, trades, transfers
from market.errors import Refusal
from market.locks import market_lock
from market.models import Interconnector, TimeUnitChange
from market.rules.periods import Period, contract_day, day_of, hour_start
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.selectors import business_calendar, direction_named
from midsea import operations, timetable
from nominations.selectors.gates import gates_of_day
from nominations.selectors.nominations import firm_flows, nomination_versions
from nominations.services import capability, nominating
from participants.models import AccountEntry, Notice, Participant
from tests.factories import OPERATOR, acting_for, at, make_participant

LONG_TERM, DAY_AHEAD, INTRADAY = Timescale
MINUTE, HOUR, INSTANT = timedelta(minutes=1), timedelta(hours=1), timedelta.resolution


def period(starts, ends):
    return Period(at(starts), at(ends))


@contextmanager
def refused(code, rule=None, match=None):
    with pytest.raises(Refusal, match=match) as caught:
        yield
    assert code in (None, caught.value.code)
    assert rule in (None, caught.value.rule)


def set_units(long_term, day_ahead, intraday, since=date(2000, 1, 1)):
    """Give the timescales their minutes, without the notice that an open market needs."""
    with market_lock():
        for timescale, minutes in zip(Timescale, (long_term, day_ahead, intraday), strict=True):
            TimeUnitChange.objects.create(
                timescale=timescale,
                valid_from=since,
                mtu_minutes=minutes,
                announced_at=at("2000-01-01 00:00"),
            )


def by_mtu(mtu, price, mw):
    return MtuEntry(mtu, Decimal(price), mw)


class Market:
    """Participants are named, and made on first use. Hours are those of one Contract Day."""

    def __init__(self, now, day="2027-03-13", planned=True, units=None):
        self.now, self.day = at(now), date.fromisoformat(day)
        if units:
            set_units(*units)
        # Opened without its planning step, the market adds no days of its own.
        Interconnector.objects.update(opened_at=self.now)
        if planned:
            timetable.plan_day(self.day, closing_after=self.now)

    def go(self, to):
        """Run the timetable up to and including an instant."""
        to = at(to) if isinstance(to, str) else to
        assert to >= self.now
        timetable.run_ahead(since=self.now, until=to)
        self.now = to

    def who(self, name):
        return Participant.objects.filter(name=name).first() or make_participant(name, 100_000_000)

    def acting(self, name):
        participant = self.who(name)
        return {"actor": acting_for(participant), "participant": participant, "now": self.now}

    @property
    def staff(self):
        return {"actor": OPERATOR, "reason": "For the test.", "now": self.now}

    def auction(self, name, direction="NL-GB"):
        """Return a long-term auction by its code, or a daily one by a name such as DA or ID2."""
        return Auction.objects.get(code__in=[name, f"{direction}-{name}-{self.day:%Y%m%d}"])

    def gate(self, timescale, hour=1):
        starts_at = hour_start(self.day, hour)
        return next(g for g in gates_of_day(self.day, timescale) if starts_at in g.period)

    def hours(self, first, last=None):
        return Period(hour_start(self.day, first), hour_start(self.day, last or first) + HOUR)

    def quarters(self, first, last=None):
        unit = TimeUnit.QUARTER_HOUR
        return unit.span([unit.start(self.day, first), unit.start(self.day, last or first)])

    def terms(self, code="WKND", product="weekend", first_day=None, offered_mw=600, **more):
        """Return terms that close two Business Days from now, after two hours of bidding."""
        closes_at = at(f"{business_calendar().after(day_of(self.now), 2)} 13:00")
        given = {
            "direction": "NL-GB",
            "returns_until": closes_at - 3 * HOUR,
            "opens_at": closes_at - 2 * HOUR,
            "closes_at": closes_at,
            **more,
            "reserve_price": Decimal(more.get("reserve_price", 0)),
            "reductions": [Reduction(*part) for part in more.get("reductions", ())],
        }
        first_day = date.fromisoformat(first_day) if first_day else self.day
        return Terms(
            code=code, product=Product(product), first_day=first_day, offered_mw=offered_mw, **given
        )

    def announce(self, *args, **kwargs):
        terms = self.terms(*args, **kwargs)
        return operations.announce_auction(actor=OPERATOR, terms=terms, now=self.now)

    def bid(self, name, auction, *bids, **more):
        """Submit (hour, price, MW) bids, or (price, MW) in a long-term auction."""
        arguments = self.acting(name) | more
        return bidding.submit_bids(**arguments, auction=auction, entries=entries(*bids))

    def clear(self, auction, **bids):
        """Let participants bid, given a bid or a list of them each, and close the auction."""
        self.go(max(auction.opens_at, self.now))
        for name, own in bids.items():
            self.bid(name, auction, *(own if isinstance(own, list) else [own]))
        self.go(auction.closes_at)
        auction.refresh_from_db()
        return auction

    def sell(self, code, product, first_day=None, *, price, final=True, terms=None, **won_mw):
        """Sell long-term rights at one price, to participants given with their megawatts."""
        offered_mw = sum(won_mw.values())
        auction = self.announce(
            code, product, first_day, offered_mw, reserve_price=price, **(terms or {})
        )
        self.clear(auction, **{name: (price, mw) for name, mw in won_mw.items()})
        if final:
            self.go(auction.final_at)
            auction.refresh_from_db()
        return auction

    def give_back(self, name, source, auction, mw):
        return returns.return_rights(**self.acting(name), source=source, auction=auction, mw=mw)

    def transfer(self, name, recipient, source, hours, mw):
        transferor = self.who(name)
        return transfers.notify_transfer(
            actor=acting_for(transferor),
            transferor=transferor,
            transferee=self.who(recipient),
            source=source,
            period=hours,
            mw=mw,
            now=self.now,
        )

    def transfer_profile(self, name, recipient, source, profile):
        """Transfer (period, MW) bands, or megawatts by the hour's number."""
        if isinstance(profile, dict):
            profile = [(self.hours(hour), mw) for hour, mw in profile.items()]
        sides = {"transferor": self.who(name), "transferee": self.who(recipient)}
        return transfers.notify_transfer(
            actor=acting_for(self.who(name)), **sides, source=source, profile=profile, now=self.now
        )

    def offer_to_sell(self, name, source, hours, mw, price, **more):
        terms = {"period": hours, "mw": mw, "price": Decimal(price), **more}
        return noticeboard.offer_to_sell(**self.acting(name), source=source, **terms)

    def offer_to_buy(self, name, hours, mw, price, **more):
        terms = {"period": hours, "mw": mw, "price": Decimal(price), **more}
        direction = direction_named("NL-GB")
        return noticeboard.offer_to_buy(**self.acting(name), direction=direction, **terms)

    def take(self, name, offer, mw, **more):
        return trades.take_offer(**self.acting(name), offer=offer, mw=mw, **more)

    def accept(self, transfer):
        actor = acting_for(transfer.transferee)
        transfers.accept_transfer(actor=actor, transfer=transfer, now=self.now)

    def nominate(self, name, timescale, mw, direction="NL-GB", **more):
        return nominating.nominate(
            **self.acting(name) | {"day": self.day} | more,
            timescale=timescale,
            direction=direction_named(direction),
            mw=mw,
        )

    def limit(self, hours, mw, direction="NL-GB", **more):
        """Set the capability, and return what that curtailed."""
        changed = direction_named(direction)
        return capability.change_capability(
            **self.staff | more, directions=[changed], period=hours, capability_mw=mw
        )[changed]

    def cancel(self, auction):
        operations.cancel_auction(**self.staff, auction=auction)

    def suspend(self, name):
        operations.suspend_participant(**self.staff, participant=self.who(name))

    def reinstate(self, name):
        operations.reinstate_participant(**self.staff, participant=self.who(name))

    def status(self, auction):
        auction.refresh_from_db()
        return auction.status

    def result(self, auction, hour=1):
        """Return an hour's price, and who holds what from it."""
        band = next(band for band in result_bands(auction) if hour in band.hours)
        names = dict(Participant.objects.values_list("id", "name"))
        return str(band.price), {names[id_]: mw for id_, mw in band.held_mw.items() if mw}

    def held(self, name, hour=1, timescale=LONG_TERM, direction="NL-GB"):
        hours = self.hours(hour)
        return portfolio(self.who(name).pk, direction, hours, TimeUnit.HOUR)[timescale][
            hours.starts_at
        ]

    def nominated(self, name, timescale, direction="NL-GB"):
        """Return the hours of the standing nomination that are not zero."""
        nomination = nomination_versions(
            self.who(name).pk, day=self.day, timescale=timescale, direction_id=direction
        ).first()
        return _not_zero(nomination.mw if nomination else [])

    def firm(self, name, direction="NL-GB"):
        flows, _ = firm_flows(
            direction, contract_day(self.day), TimeUnit.HOUR, participant=self.who(name)
        )
        return _not_zero(flows.values())

    def owed(self, name, kind):
        own = AccountEntry.objects.filter(participant__name=name, kind=kind)
        return sum(entry.euros for entry in own)

    def notices(self, name, topic):
        """Return a participant's notices, newest first."""
        return list(Notice.objects.filter(participant__name=name, topic=topic))


def entries(*bids):
    return [bid if isinstance(bid, MtuEntry) else _by_hour(*bid[::-1]) for bid in bids]


def _by_hour(mw, price, hour=None):
    return BidEntry(hour, Decimal(price), mw)


def _not_zero(values):
    return {hour: mw for hour, mw in enumerate(values, start=1) if mw}
