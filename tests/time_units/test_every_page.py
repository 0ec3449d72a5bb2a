"""On a market at 30, 15 and 15 minutes, everything that anyone is shown or sent can be read."""

import re
from datetime import date
from decimal import Decimal

import pytest
from django.template import base as templates

from auctions.models import Auction
from auctions.rules.bids import BidEntry
from auctions.services.bidding import submit_bids
from auctions.services.noticeboard import offer_to_sell
from auctions.services.transfers import notify_transfer
from market import clock
from market.models import Interconnector
from market.services import outbox
from nominations.services.nominating import nominate
from participants.models import Notice, User
from tests.access.test_every_route import is_turned_away
from tests.access.walking import Address, Visitor, admin_addresses, listed_addresses, text_of
from tests.access.world import World
from tests.factories import acting_for
from tests.invoicing.books import book, hours
from tests.markets import by_mtu, period, set_units

DAY = date(2027, 3, 6)
_RAW = re.compile(r"(?<![\w/.-])\d+/\d+(?![\w/])|\bNone\b|TimeUnit|Fraction\(|Decimal\(")
# A script's exact price, an example of a share, and the English word.
_MEANT = re.compile(r'data-cents-per-mw="[\d/]+"|such as 190/585|>\s*None( yet)?\s*<')
# These are slow, and show nothing that the market holds.
_LEFT_OUT = re.compile(r"/admin/.*/(add|delete|history)/|/api/v1/(schema|docs)/")
_SHORTER_VIEWS = [
    "/portfolio/?days=1&first_day={day}",
    "/portfolio/?days=31",
    "/results/?day={day}",
    "/auctions/{closed}/results/?mtu=2",
    "/transfers/new/{closed}/",
    "/transfers/new/?source={closed}",
    "/default-bids/grid/?auctions=intraday&direction=NL-GB&form=base",
    "/volumes/?day=2027-03-05",
    "/api/v1/files/volumes/?report=metered-volumes&first_day=2027-03-05",
    "/api/v1/files/volumes/?report=physical-notifications&first_day=2027-03-05",
]
_SHORTER_ADMIN_VIEWS = [
    "/admin/auctions/auction/{source}/change/",
    "/admin/nominations/gate/{gate}/do/enter-nomination/",
]


class UnevenWorld(World):
    """No figure is the same throughout hour 1, and no energy there is whole."""

    def _trade(self):
        usage = [hours("2027-02-25 07:00", "2027-02-25 08:15", 5, "0.07")]
        book(self.alder, "0.44", now="2027-02-15 09:00", usage=usage, timescale="day-ahead")
        super()._trade()
        source = Auction.objects.get(code=self.names["closed"])
        terms = {"source": source, "period": period(f"{DAY} 00:45", f"{DAY} 01:00"), "mw": 25}
        self._set_capability(period(f"{DAY} 00:20", f"{DAY} 00:25"), 60_001)
        self._name(
            source=source,
            posted=offer_to_sell(**self._by(self.alder), **terms, price=Decimal("1.01")),
            transfer=notify_transfer(
                actor=acting_for(self.alder),
                transferor=self.alder,
                transferee=self._cedar,
                **terms,
                now=clock.now(),
            ),
        )

    def _bid(self, firm, auction, hour, price, mw):
        entries = [BidEntry(hour, Decimal(price), mw), *([by_mtu(2, "3.01", 25)] if hour else [])]
        submit_bids(**self._by(firm), auction=auction, entries=entries)

    def _nominate(self, firm, timescale, mw):
        key = {"day": DAY, "timescale": timescale, "direction": self._direction}
        nominate(**self._by(firm), **key, mw={}, mw_by_mtu={1: mw, 2: mw - 1})


def raw_values(where, text):
    text = _MEANT.sub("", text)
    return {
        f"{where}: {text[max(found.start() - 60, 0) : found.end() + 40]!r}"
        for found in _RAW.finditer(text)
    }


@pytest.fixture
def _none_stands_out(monkeypatch):
    """Tell a variable that is None from the word in a template."""
    render = templates.render_value_in_context
    monkeypatch.setattr(
        templates,
        "render_value_in_context",
        lambda value, context: "(None)" if value is None else render(value, context),
    )


@pytest.mark.slow
@pytest.mark.usefixtures("_none_stands_out")
def test_no_page_file_or_mail_fails_or_shows_a_raw_value(db, time_machine, mailoutbox):
    set_units(30, 15, 15)
    Interconnector.objects.update(daily_transfers=True)
    world = UnevenWorld(time_machine)
    owner, superuser = Visitor(world.owner), Visitor(User.objects.create_superuser("root"))
    addresses = [
        *(each for each in listed_addresses(world.names) if "get" in each.methods),
        *(Address("owner", url.format(**world.names)) for url in _SHORTER_VIEWS),
        *(Address("staff", url.format(**world.names)) for url in _SHORTER_ADMIN_VIEWS),
        *admin_addresses(),
    ]

    found, unreached = set(), []
    for address in (each for each in addresses if not _LEFT_OUT.match(each.url)):
        response = (superuser if address.audience == "staff" else owner).send("get", address)
        found |= raw_values(address.url, text_of(response))
        if address.audience in ("members", "owner") and is_turned_away(response, "get"):
            unreached.append(address.url)
    outbox.run_due()
    for message in [*mailoutbox, *Notice.objects.all()]:
        found |= raw_values(message.subject, f"{message.subject} {message.body}")

    assert not found, "\n".join(sorted(found))
    assert (unreached, len(mailoutbox) > 5) == ([], True)
