import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.models import Auction, BidSet, Contestation
from auctions.selectors.bids import default_bids
from market import clock
from market.actors import Role
from midsea.operations import decide_contestation
from tests.auctions.file_fixtures import bids_of, document_for
from tests.factories import OPERATOR
from tests.pages.visits import AUCTION, BIDS, bid, faulty_cells, inputs_of, text_of, visitor
from tests.trading.desks import Market

RESULTS = f"/auctions/{AUCTION}/results/"


def grid(*bids, do="submit", version=0):
    """Each bid is (hour, step, price, MW)."""
    cells = {"do": do, "version": version}
    for hour, step, price, mw in bids:
        cells |= {f"price-{hour}-{step}": price, f"mw-{hour}-{step}": mw}
    return cells


def standing(participant, code=AUCTION):
    return bids_of(participant, Auction.objects.get(code=code))


def upload(client, name, content):
    file = SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
    return client.post(f"{BIDS}upload/", {"file": file}, follow=True)


def test_a_submitted_grid_gets_a_receipt_and_its_obligation(market, alder):
    page = visitor(alder).post(BIDS, grid((1, 1, "10,50", "20"), (1, 2, "€4", "10")), follow=True)
    assert standing(alder) == [(1, "10.50", 20), (1, "4.00", 10)]
    # The dearest point of the curve: 20 MW at 10.50, against 30 MW at 4.
    assert "could cost €210.00 at most" in text_of(page)
    assert str(BidSet.objects.get().receipt) in text_of(page)


@pytest.mark.parametrize(
    ("price", "mw", "marked"),
    [
        ("1,000", "5", ["price-3-1"]),
        ("4.505", "5", ["price-3-1"]),
        ("<b>", "5", ["price-3-1"]),
        ("4", "2.5", ["mw-3-1"]),
        ("4", "", ["mw-3-1"]),
        ("4", "5000", ["mw-3-1"]),
    ],
)
def test_a_faulty_cell_is_marked_and_nothing_typed_is_lost(market, alder, price, mw, marked):
    page = visitor(alder).post(BIDS, grid((1, 1, "9", "1"), (3, 1, price, mw)))
    cells = inputs_of(page)
    assert faulty_cells(page) == marked
    assert [cells[name].value for name in ("price-1-1", "price-3-1", "mw-3-1")] == ["9", price, mw]
    assert standing(alder) is None


def test_a_trader_replaces_a_colleagues_bids_only_after_being_told(market, alder):
    bid(alder, (1, "7.00", 70))
    trader = visitor(alder, Role.TRADER)
    assert "registered version 1" in text_of(trader.get(f"{BIDS}status/?version=0"))
    page = trader.post(BIDS, grid((1, 1, "3", "30")))
    assert "Your change was not registered" in text_of(page)
    assert standing(alder) == [(1, "7.00", 70)]
    trader.post(BIDS, grid((1, 1, "3", "30"), version=inputs_of(page)["version"].value))
    assert standing(alder) == [(1, "3.00", 30)]


def test_checking_registers_nothing(market, alder):
    page = visitor(alder).post(BIDS, grid((1, 1, "3", "30"), do="check"))
    assert "could cost €90.00 at most" in text_of(page)
    assert standing(alder) is None


def test_withdrawn_bids_can_be_loaded_from_their_receipt(market, alder):
    bid(alder, (2, "7.00", 70))
    trader = visitor(alder)
    trader.post(BIDS, grid(do="withdraw", version=1))
    assert standing(alder) == []
    assert "Replaced" in text_of(trader.get(f"{BIDS}1/"))
    page = trader.post(BIDS, grid(do="restore", version=2) | {"restored": 1})
    assert inputs_of(page)["mw-2-1"].value == "70"
    assert standing(alder) == []


def test_a_grid_sent_at_the_closure_is_refused_and_kept(market, alder):
    market.run_until("2027-02-24 09:10")
    page = visitor(alder).post(BIDS, grid((1, 1, "3", "30")))
    assert "Nothing was registered" in text_of(page)
    assert (inputs_of(page)["mw-1-1"].value, standing(alder)) == ("30", None)


def test_a_viewer_sees_the_bids_and_cannot_change_them(market, alder):
    bid(alder, (1, "7.00", 70))
    viewer = visitor(alder, Role.VIEWER)
    assert "readonly" in inputs_of(viewer.get(BIDS))["mw-1-1"].attrib
    assert "needs the trader role" in text_of(viewer.post(BIDS, grid((1, 1, "3", "3"), version=1)))
    assert standing(alder) == [(1, "7.00", 70)]


def test_another_firm_sees_neither_the_bids_nor_their_receipt(market, alder, birch):
    bid(alder, (1, "7.77", 70))
    rival = visitor(birch)
    for path in (BIDS, RESULTS, f"/auctions/{AUCTION}/files/own/bids/"):
        assert "7.77" not in rival.get(path).text
    assert rival.get(f"{BIDS}1/").status_code == 404
    assert rival.get(f"/auctions/{AUCTION}/files/bid-curve/").status_code == 404


def test_copying_into_the_long_day_goes_by_the_clock(db, time_machine, alder):
    market = Market(time_machine).start("2027-10-29 08:30")
    market.run_until("2027-10-29 09:00")
    bid(alder, (3, "2.00", 20), (4, "3.00", 30), auction="NL-GB-DA-20271030")
    market.run_until("2027-10-30 09:00")
    page = visitor(alder).post("/auctions/NL-GB-DA-20271031/bids/", grid(do="copy"))
    assert [inputs_of(page)[f"mw-{hour}-1"].value for hour in (3, 4, 5)] == ["20", "20", "30"]
    assert "3 02:00–03:00 CEST" in text_of(page)
    assert "4 02:00–03:00 CET" in text_of(page)


def test_a_bid_above_the_firms_own_threshold_is_registered_with_a_warning(market, alder):
    trader = visitor(alder)
    trader.post("/default-bids/thresholds/", {"price": "20", "mw": ""}, follow=True)
    page = trader.post(BIDS, grid((1, 1, "21", "1")), follow=True)
    assert [message.level_tag for message in page.context["messages"]] == ["success", "warning"]


def test_the_template_filled_in_and_uploaded_is_the_bid_set(market, alder):
    trader = visitor(alder)
    template = trader.get(f"/auctions/{AUCTION}/files/template/?format=csv").text
    page = upload(trader, "bids.csv", template.replace("CET,,", "CET,4.20,15", 1))
    assert standing(alder) == [(1, "4.20", 15)]
    assert "Your bids are registered" in text_of(page)


def test_a_faulty_file_names_each_cell_and_stores_nothing(market, alder):
    page = upload(visitor(alder), "bids.csv", "hour,price,mw\n1,4,10\n2,dear,10\n3,4,many\n")
    assert len(page.context["form"].non_field_errors()) == 2
    assert standing(alder) is None


def test_a_document_has_an_acknowledgement_for_its_sender_only(market, alder, birch):
    document = document_for(alder, Auction.objects.get(code=AUCTION), ["10@4.00"] * 24)
    trader = visitor(alder)
    upload(trader, "bids.xml", document)
    page = upload(trader, "bids.xml", document)
    assert "accepted before" in text_of(page)
    link = "/documents/" + page.text.partition('href="/documents/')[2].partition('"')[0]
    assert "Acknowledgement_MarketDocument" in trader.get(link).text
    assert visitor(birch).get(link).status_code == 404


def test_results_mark_ones_own_bids_and_name_no_bidder_to_the_public(market, alder, birch, client):
    bid(alder, (1, "9.00", 600))
    bid(birch, (1, "4.00", 600))
    market.run_until("2027-02-24 09:15")
    own = text_of(visitor(alder).get(RESULTS))
    assert "You won 600 MWh Go to the nominations You pay, before tax €2,400.00" in own
    assert "You 9.00 600 Not named 4.00 600" in own
    assert "Not named 9.00 600 Not named 4.00 600" in text_of(client.get(RESULTS))
    assert "No bids took part." in text_of(client.get(RESULTS, {"hour": 2}))


@pytest.mark.parametrize(
    ("file", "status"),
    [
        ("results/?format=xlsx", 200),
        ("results/?format=xml", 200),
        ("offer/?format=xml", 200),
        ("bid-curve/", 200),
        ("bid-curve/?format=xml", 404),
        ("results/?format=pdf", 404),
        ("allocation/", 404),
        ("own/allocation/", 302),
    ],
)
def test_the_public_downloads_only_public_files(market, client, file, status):
    market.run_until("2027-02-24 09:15")
    assert client.get(f"/auctions/{AUCTION}/files/{file}").status_code == status


def test_a_contestation_is_filed_in_time_and_a_late_one_keeps_its_text(market, alder):
    bid(alder, (1, "9.00", 600))
    market.run_until("2027-02-24 09:15")
    claim = {"contact_name": "Desk", "contact_email": "desk@example.com", "contact_phone": "1"}
    claim |= {"grounds": "A bid is missing", "evidence": "The receipt"}
    page = visitor(alder).post(f"/auctions/{AUCTION}/contest/", claim, follow=True)
    assert "A bid is missing" in text_of(page)
    market.run_until("2027-02-24 10:00")
    page = visitor(alder).post(f"/auctions/{AUCTION}/contest/", claim)
    assert page.context["form"].errors
    assert "The receipt" in text_of(page)
    assert Contestation.objects.count() == 1


def test_an_upheld_contestation_stays_on_the_page_and_the_bids_are_void(market, alder):
    bid(alder, (1, "9.00", 600))
    market.run_until("2027-02-24 09:15")
    claim = {"contact_name": "Desk", "contact_email": "desk@example.com", "contact_phone": "1"}
    trader = visitor(alder)
    trader.post(f"/auctions/{AUCTION}/contest/", claim | {"grounds": "Gone", "evidence": "Log"})
    decision = {"upheld": True, "reason": "Our mistake.", "now": clock.now()}
    decide_contestation(actor=OPERATOR, contestation=Contestation.objects.get(), **decision)
    assert "Our mistake." in text_of(trader.get(f"/auctions/{AUCTION}/results/"))
    assert "stands" not in text_of(trader.get(f"/auctions/{AUCTION}/bids/")).lower()


def test_a_contestation_on_the_page_has_the_same_limits_as_by_api(market, alder):
    claim = {"contact_name": "Desk", "contact_email": "desk@example.com", "contact_phone": "1"}
    claim |= {"grounds": "g" * 10_001, "evidence": "e" * 50_001}
    page = visitor(alder).post(f"/auctions/{AUCTION}/contest/", claim)
    assert list(page.context["form"].errors) == ["grounds", "evidence"]


def test_a_default_bid_is_saved_listed_and_cancelled(market, alder):
    trader = visitor(alder)
    path = "/default-bids/grid/?auctions=day-ahead&direction=NL-GB&form=base"
    assert faulty_cells(trader.post(path, grid((8, 1, "x", "5")))) == ["price-8-1"]
    assert "Day-ahead NL-GB 1" in text_of(trader.post(path, grid((8, 1, "2", "5")), follow=True))
    assert inputs_of(trader.get(path))["price-8-1"].value == "2.00"
    trader.post(path, grid(do="withdraw"))
    assert not default_bids(alder.pk).exists()
