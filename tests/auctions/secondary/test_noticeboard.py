from decimal import Decimal

import pytest

from auctions.models import TradeOffer, Transfer
from auctions.selectors.secondary import available_mw, noticeboard
from auctions.services import noticeboard as service
from auctions.services.transfers import withdraw_transfer
from market.rules.terms import Form
from midsea.standing import terminate_participant
from participants.models import AccountEntry, Topic
from tests.factories import acting_for, at
from tests.invoicing.books import book
from tests.markets import HOUR, INSTANT, period, refused
from tests.simulation.trials import findings

pytestmark = pytest.mark.django_db


@pytest.fixture
def offer(market, march):
    return market.offer_to_sell("Alder", march, market.hours(1, 2), 150, "3.25")


def board(market, name):
    shown = noticeboard(market.who(name), now=market.now)
    return [available_mw(offer, now=market.now) for offer in shown]


def test_an_offer_is_taken_in_parts_and_no_money_passes_through_the_operator(market, offer):
    entries = AccountEntry.objects.count()
    first = market.take("Birch", offer, 100)
    assert (first.status, first.amount, board(market, "Cedar")) == ("accepted", 650, [50])
    with refused("offer_too_small", match="Only 50 MW"):
        market.take("Cedar", offer, 51)
    market.take("Cedar", offer, 50)
    assert [market.held(name, 2) for name in ("Alder", "Birch", "Cedar")] == [50, 100, 50]
    assert (market.status(offer), board(market, "Cedar")) == ("taken", [])
    with refused("offer_not_open", match="it is taken"):
        market.take("Birch", offer, 1)
    [told] = market.notices("Birch", Topic.TRANSFERS)
    assert "Birch owes Alder €650.00 before any tax. The two firms settle that" in told.body
    assert (AccountEntry.objects.count(), findings()) == (entries, [])


def test_an_offer_to_buy_is_met_from_whichever_auction_the_seller_names(market, march):
    wanted = market.offer_to_buy("Birch", market.hours(1), 60, "4")
    with refused("rights_not_held", match="any one auction"):
        market.take("Cedar", wanted, 1)
    assert market.take("Alder", wanted, 10).source == march
    weekend = market.sell("WKND", "weekend", price=5, Alder=20)
    with refused("required", match="MAR or WKND"):
        market.take("Alder", wanted, 10)
    with refused("rights_not_held", match="you have 20 MW from WKND"):
        market.take("Alder", wanted, 21, source=weekend)
    market.take("Alder", wanted, 20, source=weekend)
    assert (market.held("Birch"), board(market, "Alder"), findings()) == (30, [30], [])


def test_base_rights_meet_an_offer_for_peak_hours_with_those_hours_alone(market, march):
    week = period("2027-03-15 00:00", "2027-03-22 00:00")
    transfer = market.take("Alder", market.offer_to_buy("Birch", week, 5, "1", form=Form.PEAK), 5)
    assert (len(transfer.profile), transfer.mwh, transfer.amount) == (5, 300, 300)
    assert findings() == []


def test_only_what_the_seller_still_has_free_can_be_taken(market, march, offer):
    market.give_back("Alder", march, market.announce(), 70)
    assert board(market, "Birch") == [130]
    market.accept(market.transfer("Alder", "Cedar", march, market.hours(2), 30))
    pending = market.transfer("Alder", "Cedar", march, market.hours(2), 100)
    with refused("offer_too_small", match="Only 0 MW"):
        market.take("Birch", offer, 1)
    withdraw_transfer(actor=acting_for(market.who("Alder")), transfer=pending, now=market.now)
    market.take("Birch", offer, 100)
    assert (market.held("Alder", 2), findings()) == (0, [])


def test_a_curtailment_cancels_the_offers_to_sell_its_hours(market, march, offer):
    later = market.offer_to_sell("Alder", march, market.hours(3), 5, "1")
    wanted = market.offer_to_buy("Alder", market.hours(2), 5, "1")
    market.limit(market.hours(2), 190)
    assert [market.status(each) for each in (offer, later, wanted)] == ["cancelled", "open", "open"]
    assert "Its hours are curtailed." in market.notices("Alder", Topic.TRANSFERS)[0].body


def test_an_offer_expires_by_the_clock_and_at_the_latest_at_the_deadline(market, march, offer):
    assert offer.expires_at == at("2027-03-11 12:00")
    for wrong in (market.now, offer.expires_at + INSTANT):
        with refused("invalid_times"):
            market.offer_to_sell("Alder", march, market.hours(1), 1, "1", expires_at=wrong)
    soon = market.now + HOUR
    brief = market.offer_to_sell("Alder", march, market.hours(1), 9, "1", expires_at=soon)
    market.now = soon
    with refused("offer_not_open", match="expired"):
        market.take("Birch", brief, 1)
    market.now -= INSTANT
    market.take("Birch", brief, 1)
    market.go(soon)
    assert (market.status(brief), board(market, "Birch")) == ("expired", [150])


def test_only_its_owner_withdraws_an_offer_and_what_was_taken_stands(market, offer):
    market.take("Birch", offer, 10)
    withdrawing = {"offer": offer, "now": market.now}
    with refused("not_your_organisation"):
        service.withdraw_offer(actor=acting_for(market.who("Birch")), **withdrawing)
    service.withdraw_offer(actor=acting_for(market.who("Alder")), **withdrawing)
    with refused("offer_not_open", match="withdrawn"):
        market.take("Birch", offer, 1)
    assert market.held("Birch") == 10


def test_a_suspension_ends_a_firms_offers_without_telling_the_others_why(market, march, offer):
    wanted = market.offer_to_buy("Birch", market.hours(1), 5, "1")
    market.suspend("Alder")
    assert (market.status(offer), offer.status_reason) == ("cancelled", service.BY_THE_OPERATOR)
    with refused("not_in_good_standing"):
        market.take("Alder", wanted, 1)
    with refused("not_in_good_standing"):
        market.offer_to_sell("Alder", march, market.hours(1), 1, "1")
    market.reinstate("Alder")
    assert board(market, "Cedar") == [5]


def test_a_terminated_firms_offers_end_and_it_sees_nobody_elses(market, offer):
    wanted = market.offer_to_buy("Birch", market.hours(1), 5, "1")
    terminate_participant(**market.staff, participant=market.who("Birch"), ground="insolvency")
    assert market.status(wanted) == "cancelled"
    assert (board(market, "Birch"), board(market, "Cedar")) == ([], [150])


def test_a_buyer_is_not_told_of_the_sellers_debts(market, offer):
    book(market.who("Alder"), 10**9, "fee")
    with refused("counterparty_not_eligible", match=r"^Alder cannot take part in a transfer\."):
        market.take("Birch", offer, 1)
    assert not Transfer.objects.exists()


def test_a_faulty_offer_or_take_is_refused(market, march, offer, monkeypatch):
    hour = market.hours(1)
    with refused("rights_not_held"):
        market.offer_to_sell("Alder", march, hour, 201, "1")
    for price in ("-1", "1.005", "1000000.01"):
        with refused("invalid_price"):
            market.offer_to_buy("Birch", hour, 1, price)
    for note in ("x" * 201, "a\x00b"):
        with refused("invalid_value"):
            market.offer_to_buy("Birch", hour, 1, "1", note=note)
    with refused("invalid_period", match="No one long-term auction"):
        market.offer_to_buy("Birch", period("2027-03-31 00:00", "2027-04-02 00:00"), 1, "1")
    with refused("transfer_to_self"):
        market.take("Alder", offer, 1)
    with refused("invalid_quantity"):
        market.take("Birch", offer, Decimal("1.5"))
    monkeypatch.setattr(service, "MAX_OPEN_OFFERS", 1)
    with refused("too_many"):
        market.offer_to_buy("Alder", hour, 1, "1")
    assert TradeOffer.objects.get() == offer


@pytest.mark.parametrize(
    ("model", "change", "finding"),
    [
        (TradeOffer, {"left_mw": 150}, "10 MW of 150 MW were taken, and it has 150 MW left"),
        (TradeOffer, {"direction": "GB-NL"}, "is not on its terms"),
        (TradeOffer, {"ends_at": at("2027-03-13 03:00")}, "is not on its terms"),
        (TradeOffer, {"expires_at": at("2027-02-16 00:00")}, "after its expiry"),
        (Transfer, {"notified_at": at("2027-02-16 00:00")}, "four hours or more after"),
        (
            Transfer,
            dict.fromkeys(["notified_at", "ended_at"], at("2027-03-11 12:00")),
            "its deadline was 2027-03-11 12:00 CET",
        ),
    ],
)
def test_the_auditor_holds_a_take_to_its_offer(market, offer, model, change, finding):
    market.take("Birch", offer, 10)
    model.objects.update(**change)
    assert finding in str(findings())
