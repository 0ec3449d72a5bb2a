"""A firm's own limits bind every way in, and the auditor sees if one did not."""

from decimal import Decimal

import pytest

from auctions.models import BidLimits, BidSet
from auctions.rules.limits import Limits
from auctions.selectors.thresholds import bid_limits
from auctions.services.default_bids import set_default_bid
from auctions.services.restrictions import restrict_offer
from auctions.services.thresholds import set_bid_limits
from market.actors import Role
from market.errors import InputError
from market.models import AuditRecord
from market.selectors import direction_named
from midsea.verification import books
from midsea.verification.books import bid_limits as auditor
from participants.models import Notice, Scope
from tests.api import client_for, error_of
from tests.auctions.file_fixtures import bids_of, document_for, send
from tests.factories import OPERATOR, acting_for, make_participant, make_user
from tests.files import reasons
from tests.markets import DAY_AHEAD, INTRADAY, Market, entries, refused
from tests.pages.visits import BIDS, faulty_cells, text_of, visitor
from tests.trading.desks import Desk, faults_of

pytestmark = pytest.mark.django_db


@pytest.fixture
def day():
    """Day-ahead is open. Alder pays 21% tax."""
    make_participant("Alder", vat=21)
    market = Market("2027-03-12 08:30")
    market.go(market.auction("DA").opens_at)
    return market


def limit(market, price=None, mw=None, obligation=None, **more):
    price, obligation = (None if each is None else Decimal(each) for each in (price, obligation))
    return set_bid_limits(
        **market.acting("Alder") | more, price=price, mw=mw, obligation=obligation
    )


def set_default(market, *bids, timescale=DAY_AHEAD):
    where = {"timescale": timescale, "direction": direction_named("NL-GB")}
    return set_default_bid(**market.acting("Alder"), **where, entries=entries(*bids))


def findings():
    return list(auditor.check(books.Books()))


@pytest.mark.parametrize(
    ("most", "at_it", "above_it", "fault"),
    [
        (
            {"price": "6.50"},
            [(2, "1", 1), (1, "6.50", 1)],
            [(2, "1", 1), (1, "6.51", 1)],
            ("over_price_limit", "bids[1].price"),
        ),
        ({"price": 0}, [(1, "0", 1)], [(1, "0.01", 1)], ("over_price_limit", "bids[0].price")),
        (
            {"mw": 100},
            [(1, "2", 60), (1, "1", 40), (2, "1", 100)],
            [(2, "2", 60), (2, "1", 41)],
            ("over_mw_limit", "hours[2]"),
        ),
        (
            {"obligation": 121},
            [(1, "5", 10), (2, "5", 10)],
            [(1, "5", 10), (2, "5", 10), (3, "0.01", 1)],
            ("over_obligation_limit", "bids"),
        ),
    ],
)
def test_a_set_at_a_limit_stands_and_one_above_it_is_refused(day, most, at_it, above_it, fault):
    limit(day, **most)
    day.bid("Alder", day.auction("DA"), *at_it)
    with pytest.raises(InputError) as refusal:
        day.bid("Alder", day.auction("DA"), *above_it)
    assert [(each.code, each.field) for each in refusal.value.faults] == [fault]
    assert BidSet.objects.count() == 1
    # Each direction is an auction of its own, and another firm has its own limits.
    day.bid("Alder", day.auction("DA", "GB-NL"), *at_it)
    day.bid("Birch", day.auction("DA"), *above_it)
    assert findings() == []


def test_a_long_term_obligation_is_the_figure_on_the_receipt():
    market = Market("2027-02-15 09:00", planned=False)
    auction = market.announce("Q2", "quarterly", "2027-04-01")
    market.go(auction.opens_at)
    # Two of three months of 2,184 hours.
    limit(market, obligation=1456)
    assert market.bid("Alder", auction, ("1.00", 1)).check.obligation == 1456
    with refused("over_obligation_limit"):
        market.bid("Alder", auction, ("1.01", 1))
    assert findings() == []


def test_limits_bind_an_operators_entry_a_table_and_a_document(day):
    alder, auction = day.who("Alder"), day.auction("DA")
    limit(day, price=10)
    by_operator = {"actor": OPERATOR, "origin": BidSet.Origin.OPERATOR, "reason": "By mail."}
    with refused("over_price_limit"):
        day.bid("Alder", auction, (1, "650", 1), **by_operator)
    table = send(alder, "hour,price,mw\n1,6.50,1\n2,650,1\n", now=day.now, auction=auction)
    assert str(table.refusal).startswith("bids, row 3: Hour 2: the price €650.00 is above")
    document = send(
        alder, document_for(alder, auction, ["1@650.00", *["1@1.00"] * 23]), now=day.now
    )
    assert reasons(document) == ["A02", "A59"]
    assert "limit of €10.00" in document.document.acknowledgement
    assert not BidSet.objects.exists()


def test_bids_from_before_a_limit_stand_and_can_be_trimmed_and_withdrawn(day):
    auction = day.auction("DA")
    day.bid("Alder", auction, (1, "9", 50), (1, "8", 50))
    limit(day, price=1, mw=1, obligation=0)
    restrict_offer(**day.staff, auction=auction, most_mw=60)
    assert bids_of(day.who("Alder"), auction) == [(1, "9.00", 50)]
    day.bid("Alder", auction)
    assert findings() == []


def test_a_default_bid_above_a_limit_is_not_saved(day):
    limit(day, price=10, mw=100, obligation=1000)
    with refused("over_price_limit"):
        set_default(day, (None, "11", 1))
    with refused("over_mw_limit", match="^Hour 8: the bids total 101 MW"):
        set_default(day, (None, "0", 60), (8, "1", 41))
    # With tax, eight hours cost €968.00 and an hour more does not fit. No auction is longer.
    set_default(day, (None, "1", 100), timescale=INTRADAY)
    with refused("over_obligation_limit", match="1,064.80 in NL-GB-ID1-20270313"):
        set_default(day, (None, "1.10", 100), timescale=INTRADAY)


def test_a_default_bid_is_not_placed_above_a_lowered_limit_and_the_firm_is_told():
    market = Market("2027-03-12 08:30")
    set_default(market, (None, "9", 10))
    limit(market, price=8)
    market.go(market.auction("DA").opens_at)
    assert not BidSet.objects.exists()
    assert Notice.objects.get(subject__contains="was not submitted in NL-GB-DA-20270313").body == (
        "Hour 1: the price €9.00 is above your organisation's limit of €8.00."
    )


def test_only_an_admin_sets_limits_and_the_trail_keeps_the_figures_from_staff(day):
    with refused("role_required"):
        limit(day, price=1, actor=acting_for(day.who("Alder"), Role.TRADER))
    for _ in range(2):
        limit(day, price="73.91")
    limit(day)
    assert [each.limits for each in BidLimits.objects.all()] == [Limits(), Limits(Decimal("73.91"))]
    records = AuditRecord.objects.filter(action="bid_limits.set").order_by("id")
    assert [each.shown_details for each in records] == [{"version": 1}, {"version": 2}]
    assert Notice.objects.filter(subject="Your bid limits have changed").count() == 2
    day.bid("Alder", day.auction("DA"), (1, "74", 1))


@pytest.mark.parametrize(
    "most", [{"price": -1}, {"mw": 0}, {"obligation": "0.001"}, {"obligation": "1e13"}]
)
def test_a_limit_that_no_bid_could_be_held_to_is_refused(day, most):
    with pytest.raises(InputError) as refusal:
        limit(day, **most)
    assert [fault.field for fault in refusal.value.faults] == list(most)


def test_the_auditor_finds_each_limit_that_was_not_enforced(day, monkeypatch):
    auction = day.auction("DA")
    day.bid("Alder", auction, (1, "9", 100))
    limit(day, price=8, mw=99, obligation=1000)
    monkeypatch.setattr(Limits, "faults", lambda *_: [])
    day.bid("Alder", auction, (1, "9", 100))
    limit(day)
    day.bid("Alder", auction, (1, "9", 100))
    assert findings() == [
        f"Alder, {auction}: version 2 of its bids is above its {name} limit, as set in version 1 "
        "of its limits."
        for name in ("price", "megawatt", "obligation")
    ]


def test_the_api_sets_limits_for_an_admin_with_the_manage_scope_and_obeys_them(market):
    alder, most = Desk("Alder"), {"price": "50.00", "mw": None, "obligation": "9000.00"}
    assert alder.get("bid-limits/") == dict.fromkeys(most)
    for client, code in (
        (client_for(make_user(alder.participant, Role.TRADER)), "role_required"),
        (client_for(alder.user, [Scope.TRADE]), "scope_required"),
    ):
        assert error_of(client.put("/api/v1/bid-limits/", most)) == (403, code)
    assert alder.send("put", "bid-limits/", most).json() == alder.get("bid-limits/") == most
    assert faults_of(alder.bid((1, "650", 1))) == [("over_price_limit", "bids[0].price", None)]


def test_the_page_sets_limits_names_default_bids_above_them_and_obeys_them(market):
    alder = make_participant("Alder")
    admin, grid = visitor(alder), {"do": "submit", "price-8-1": "9", "mw-8-1": "5"}
    admin.post("/default-bids/grid/?auctions=day-ahead&direction=NL-GB&form=base", grid)
    assert visitor(alder, Role.TRADER).post("/default-bids/limits/", {}).status_code == 403
    page = admin.post("/default-bids/limits/", {"price": "8,50"}, follow=True)
    assert bid_limits(alder.pk).limits == Limits(Decimal("8.50"))
    assert "Change your Default Bid, NL-GB day-ahead. Hour 8: the price €9.00" in text_of(page)
    assert "Above your limits" in text_of(admin.get("/default-bids/"))
    # A price that is refused anyway is not asked about first.
    page = admin.post(BIDS, grid | {"price-8-1": "650"})
    assert (faulty_cells(page), "questions" in page.context) == (["price-8-1"], False)
