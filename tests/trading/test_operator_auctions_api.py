"""Running auctions by API. What a participant's own key then sees is the measure."""

from datetime import timedelta
from decimal import Decimal

import pytest

from auctions.models import Auction
from market.models import AuditRecord, OutboxEntry
from tests.api import error_of
from tests.factories import at
from tests.trading.desks import DAY, DAY_AHEAD, bids_body, faults_of, run_steps, sell_april

MAY, THERE = "auctions/MAY-27/", f"auctions/{DAY_AHEAD}/"
WORKS = {"starts_at": "2027-05-10T06:00:00Z", "ends_at": "2027-05-12T14:00:00Z", "offered_mw": 50}
TERMS = {
    "code": "MAY-27",
    "product": "monthly",
    "direction": "NL-GB",
    "first_day": "2027-05-01",
    "offered_mw": 200,
    "reserve_price": "7.77",
    "reductions": [WORKS],
    "returns_until": "2027-03-09T09:00:00+01:00",
    "opens_at": "2027-03-10T10:00:00+01:00",
    "closes_at": "2027-03-10T11:00:00+01:00",
}
INSTANT = timedelta.resolution


def subjects(desk, topic="auctions"):
    return [notice["subject"] for notice in desk.get(f"notices/?topic={topic}")["results"]]


def offered(auction):
    return [hour["offered_mw"] for hour in auction["offer"]]


def test_an_announcement_is_public_except_for_its_reserve_price(market, console, alder):
    response = console.post("announcements/", **TERMS)

    assert response.status_code == 201
    public = alder.get(MAY)
    secret = {"reserve_price": "7.77", "restriction": [], "restriction_by_mtu": []}
    assert response.json() == console.get(MAY) == public | secret
    assert (public["status"], public["provisional_offer_mw"]) == ("announced", 200)
    assert (public["reductions"], public["final_at"]) == ([WORKS], "2027-03-16T16:00:00Z")
    assert "7.77" not in f"{public} {alder.get('notices/')}"
    assert subjects(alder) == ["Auction MAY-27 is announced"]
    assert AuditRecord.objects.get(action="auction.announced").actor == "console"
    assert console.get("auctions/?timescale=long-term")["results"] == [response.json()]


def test_a_check_answers_as_the_announcement_will_and_leaves_no_trace(market, console, alder):
    records = AuditRecord.objects.count()

    checked = console.do("announcements/check/", **TERMS)

    assert error_of(alder.send("get", MAY)) == (404, "unknown_auction")
    assert (subjects(alder), AuditRecord.objects.count()) == ([], records)
    assert checked == console.do("announcements/", **TERMS)


def test_an_announcement_that_is_sent_again_is_made_once(market, console, alder):
    first, again = (
        console.send("post", "announcements/", TERMS, Idempotency_Key="a") for _ in "12"
    )

    assert (again.status_code, again.json()) == (201, first.json())
    assert error_of(console.post("announcements/", **TERMS)) == (409, "code_in_use")
    assert len(subjects(alder)) == 1


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"first_day": "2027-05-02"}, ("invalid_period", "first_day", "D5.1.2")),
        ({"offered_mw": 1001}, ("over_capability", "offered_mw", "D2.1")),
        ({"offered_mw": -1}, ("invalid_quantity", "offered_mw", "D5.2.2")),
        ({"offered_mw": 0.5}, ("invalid", "offered_mw", None)),
        ({"reserve_price": "-1"}, ("invalid_price", "reserve_price", "D5.7")),
        ({"reserve_price": "7.777"}, ("max_decimal_places", "reserve_price", None)),
        ({"reserve": "7.77"}, ("unknown_field", "reserve", None)),
        ({"direction": "NL-BE"}, ("unknown_direction", "direction", None)),
        ({"product": "daily"}, ("invalid_choice", "product", None)),
        ({"code": "NL-GB-DA-20270501"}, ("invalid_code", "code", None)),
        ({"opens_at": "2027-03-10T10:00:00"}, ("no_offset", "opens_at", None)),
        ({"opens_at": "2027-03-10T10:00:00Z"}, ("invalid_times", "opens_at", "D5.2.2")),
        (
            {"returns_until": "2027-02-24T11:59:59Z"},
            ("notice_too_short", "returns_until", "D5.2.3"),
        ),
        ({"returns_until": "2027-03-10T09:01:00Z"}, ("invalid_times", "returns_until", "D5.2.2")),
        ({"closes_at": "2027-05-01T00:00:00Z"}, ("invalid_times", "closes_at", "D5.2.2")),
        ({"reductions": [WORKS, WORKS]}, ("invalid_reduction", "reductions[1]", "D3.1")),
        (
            {"reductions": [WORKS | {"ends_at": "2027-05-09T00:00:00Z"}]},
            ("invalid_reduction", "reductions[0]", "D3.1"),
        ),
        (
            {"reductions": [WORKS, WORKS | {"ends_at": 1}]},
            ("invalid", "reductions[1].ends_at", None),
        ),
    ],
)
def test_faulty_terms_name_their_field_and_rule(market, console, change, fault):
    for path in ("announcements/", "announcements/check/"):
        assert faults_of(console.post(path, **TERMS | change)) == [fault]
    assert not Auction.objects.filter(timescale="long-term").exists()


def test_the_calendar_takes_no_entry_whose_notice_period_is_over(market, console):
    past = {name: str(value).replace("2027", "2020") for name, value in TERMS.items()}

    response = console.post("calendar/", **past | {"reductions": []})

    assert faults_of(response)[0] == ("notice_too_short", "closes_at", "D5.2.2")


def test_a_code_is_used_once_in_any_case_and_status(market, console):
    console.do("calendar/", **TERMS)
    assert error_of(console.post("calendar/", **TERMS | {"code": "may-27"})) == (409, "code_in_use")
    console.do(f"{MAY}cancel/", reason="Dropped.")
    assert "“Cancelled”" in console.post("calendar/", **TERMS).json()["errors"][0]["message"]


def test_terms_that_are_read_and_sent_back_change_nothing(market, console, alder):
    console.do("announcements/", **TERMS)
    read = console.do(f"{MAY}amend/", offered_mw=30, reason="Less.")
    assert (read["reductions"], alder.get(MAY)["reductions"][0]["offered_mw"]) == ([WORKS], 30)

    console.do(f"{MAY}amend/", reductions=read["reductions"], reserve_price=9, reason="Up to 9.00.")

    assert "9.00." not in str(alder.get("notices/"))
    trail = AuditRecord.objects.filter(action="auction.amended").order_by("position")
    assert [record.details["reserve_price_changed"] for record in trail] == [False, True]


def test_a_calendar_entry_is_replaced_and_then_announced_as_it_stands(market, console, alder):
    console.do("calendar/", **TERMS)
    console.do("calendar/", **TERMS | {"offered_mw": 150, "form": "peak"})
    assert (alder.get(MAY)["status"], subjects(alder)) == ("planned", [])
    assert error_of(console.post(f"{MAY}announce/", offered_mw=10)) == (400, "unknown_field")

    may = console.send("post", f"{MAY}announce/").json()

    assert (may["status"], may["form"], may["provisional_offer_mw"]) == ("announced", "peak", 150)
    assert (may["reserve_price"], may["reductions"]) == ("7.77", [WORKS])
    for path in (MAY, "auctions/NL-GB-DA-20270226/"):
        assert error_of(console.post(f"{path}announce/")) == (409, "not_planned")
    assert error_of(console.post("calendar/", **TERMS)) == (409, "code_in_use")


def test_an_amendment_keeps_what_it_leaves_out(market, console, alder):
    def amended(**change):
        may = console.do(f"{MAY}amend/", **change, reason="New figures.")
        return may["provisional_offer_mw"], may["reserve_price"], may["reductions"]

    console.do("announcements/", **TERMS)

    assert amended(reserve_price=0) == (200, "0.00", [WORKS])
    assert len(subjects(alder)) == 1
    assert amended(offered_mw=1000) == (1000, "0.00", [WORKS])
    assert amended(reductions=[]) == (1000, "0.00", [])
    assert subjects(alder).count("The specification of MAY-27 is amended") == 2


def test_a_refused_amendment_leaves_what_stood(market, console):
    before = console.do("announcements/", **TERMS)

    too_much = console.post(f"{MAY}amend/", offered_mw=1001, reductions=[], reason="More.")

    assert faults_of(too_much) == [("over_capability", "offered_mw", "D2.1")]
    assert error_of(console.post(f"{MAY}amend/", reason="Why.")) == (400, "nothing_to_amend")
    assert faults_of(console.post(f"{MAY}amend/", offered_mw=1)) == [("required", "reason", None)]
    assert console.get(MAY) == before


def test_amending_ends_at_the_final_specification(time_machine, market, console):
    console.do("announcements/", **TERMS)
    change = {"offered_mw": 1, "reason": "Less."}

    time_machine.move_to(at("2027-03-09 09:00") - INSTANT, tick=False)
    assert console.post(f"{MAY}amend/", **change).status_code == 200
    time_machine.move_to(at("2027-03-09 09:00"), tick=False)
    assert faults_of(console.post(f"{MAY}amend/", **change)) == [("not_amendable", None, "D5.2.3")]


def test_a_restriction_lowers_its_hours_and_trims_the_bids(market, console, alder):
    alder.bid((1, "5.00", 50), (1, "4.00", 50), (2, "4.00", 100))

    auction = console.do(f"{THERE}restrict/", most_mw={"1": 60.0, "3": 0}, reason="Ramping.")

    assert offered(auction)[:4] == [60, 1000, 0, 1000]
    assert auction["restriction"] == [
        {"hour": 1, "starts_at": "2027-02-24T23:00:00Z", "most_mw": 60},
        {"hour": 3, "starts_at": "2027-02-25T01:00:00Z", "most_mw": 0},
    ]
    assert [bid["mw"] for bid in alder.get(f"{THERE}bids/")["bids"]] == [50, 100]


def test_a_restriction_is_never_loosened_after_the_final_specification(market, console, alder):
    console.do(f"{THERE}restrict/", most_mw={"1": 500}, reason="Ramping.")
    higher = console.post(f"{THERE}restrict/", most_mw={"1": 900}, reason="Ramping.")
    assert (error_of(higher), len(subjects(alder))) == ((409, "nothing_changed"), 1)

    auction = console.do(f"{THERE}restrict/", most_mw=900, reason="Ramping.")

    assert offered(auction) == [500] + [900] * 23
    assert [hour["most_mw"] for hour in auction["restriction"]] == offered(auction)


def test_one_number_restricts_every_hour_of_an_intraday_auction_to_come(market, console, alder):
    path = "auctions/NL-GB-ID2-20270225/"

    auction = console.do(f"{path}restrict/", most_mw=300, reason="Ramping.")
    market.run_until(auction["specified_at"])

    assert [hour["hour"] for hour in auction["restriction"]] == [9, 10, 11, 12]
    assert offered(alder.get(path)) == [300] * 4


def test_a_long_term_restriction_spares_the_returns(time_machine, console, alder):
    sell_april(time_machine, alder)
    alder.send("post", "returns/", {"source": "APR-27", "auction": "WEEK-14", "mw": 10})
    path = "auctions/WEEK-14/restrict/"
    assert error_of(console.post(path, most_mw=10, reason="Works.")) == (409, "not_specified")
    run_steps(time_machine, "2027-03-10 09:00")

    assert error_of(console.post(path, most_mw=9, reason="Works.")) == (400, "invalid_quantity")
    assert offered(console.do(path, most_mw=10, reason="Works.")) == [10]


@pytest.mark.parametrize(
    ("most_mw", "fault", "text"),
    [
        ({"1": 5, "25": 5}, ("invalid_hour", "most_mw[25]", "D9.1.4"), "no hour 25"),
        ({"1": 5, "2": 0.5}, ("invalid_quantity", "most_mw[2]", "D9.1.4"), "Hour 2"),
        (-1, ("invalid_quantity", "most_mw", "D9.1.4"), "All hours"),
        ({"3": 1000}, ("nothing_changed", "most_mw", "D9.1.4"), "hour 3 is 1000 MW"),
        ({"1": "5"}, ("invalid_quantity", "most_mw[1]", None), "number"),
        ({}, ("no_hours", "most_mw", "D9.1.4"), "at least one"),
        (True, ("invalid", "most_mw", None), "Give a number"),
    ],
)
def test_a_faulty_restriction_changes_no_hour(market, console, most_mw, fault, text):
    response = console.post(f"{THERE}restrict/", most_mw=most_mw, reason="Ramping.")

    assert faults_of(response) == [fault]
    assert text in response.text
    assert offered(console.get(THERE)) == [1000] * 24


def test_bids_stand_with_a_later_closure_and_lapse_with_a_later_opening(market, console, alder):
    alder.bid((1, "5.00", 50))
    later = {"closes_at": "2027-02-24T09:20:00+01:00", "reason": "The link was down."}

    auction = console.do(f"{THERE}defer/", **later)
    assert (auction["is_open"], auction["final_at"]) == (True, "2027-02-24T08:55:00Z")
    assert len(alder.get(f"{THERE}bids/")["bids"]) == 1
    assert error_of(console.post(f"{THERE}defer/", **later)) == (409, "nothing_changed")

    auction = console.do(f"{THERE}defer/", opens_at="2027-02-24T09:05:00+01:00", **later)
    assert (auction["is_open"], alder.get(f"{THERE}bids/")["bids"]) == (False, [])


def test_a_deferral_that_would_miss_the_gate_is_refused_whole(market, console, alder):
    alder.bid((1, "5.00", 50))
    before = console.get(THERE)
    times = {"opens_at": "2027-02-24T08:30:00Z", "closes_at": "2027-02-24T09:00:00Z"}

    response = console.post(f"{THERE}defer/", **times, reason="Down.")

    assert faults_of(response) == [("results_too_late", "closes_at", "E2.4")]
    assert (console.get(THERE), alder.get(f"{THERE}bids/")["version"]) == (before, 1)


def test_cancelling_reverses_rights_and_charges_until_results_are_final(
    provisional, time_machine, console, alder
):
    credit = alder.get("credit-limit/")
    time_machine.move_to(at("2027-02-24 09:45") - INSTANT, tick=False)

    auction = console.do(f"{THERE}cancel/", reason="The offer was wrong.")

    assert (auction["status"], auction["status_reason"]) == ("cancelled", "The offer was wrong.")
    assert alder.get(f"rights/portfolio/?first_day={DAY}")["holdings"] == []
    assert (credit["amount"], alder.get("credit-limit/")["amount"]) == (
        "999000.00",
        "1000000.00",
    )
    time_machine.move_to(at("2027-02-24 09:45"), tick=False)
    late = console.post("auctions/GB-NL-DA-20270225/cancel/", reason="Too late.")
    assert faults_of(late) == [("cannot_cancel", None, "D8.12.1")]


@pytest.fixture
def contestation(provisional, alder):
    claim = dict.fromkeys(["contact_name", "contact_phone", "grounds", "evidence"], "Text")
    claim |= {"auction": DAY_AHEAD, "contact_email": "desk@alder.example"}
    return f"contestations/{alder.send('post', 'contestations/', claim).json()['id']}/"


@pytest.mark.parametrize(
    ("action", "outcome", "status"),
    [("uphold", "upheld", "cancelled"), ("reject", "rejected", "provisional")],
)
def test_a_contestation_is_listed_and_decided_once(
    contestation, console, alder, action, outcome, status
):
    firm = {"participant": {"eic": alder.participant.eic, "name": "Alder"}}
    assert console.get("contestations/?status=open")["results"] == [alder.get(contestation) | firm]

    decided = console.do(f"{contestation}{action}/", reason="We checked the log.")

    assert decided == console.get(contestation) == alder.get(contestation) | firm
    assert (decided["status"], decided["decision"]) == (outcome, "We checked the log.")
    assert alder.get(THERE)["status"] == status
    assert console.get("contestations/?status=open")["count"] == 0
    assert error_of(console.post(f"{contestation}uphold/", reason="R")) == (409, "already_decided")


def test_final_results_can_no_longer_be_overturned(contestation, market, console):
    market.run_until("2027-02-24 09:45")

    assert error_of(console.post(f"{contestation}uphold/", reason="R")) == (409, "results_final")
    assert console.do(f"{contestation}reject/", reason="Too late.")["status"] == "rejected"


def enter(console, desk, *bids, reason="E-mail of 08:58.", **headers):
    path = f"participants/{desk.participant.eic}/bids/{DAY_AHEAD}/"
    return console.send("put", path, bids_body(*bids) | {"reason": reason}, **headers)


def test_entered_bids_are_marked_and_the_participant_is_told(market, console, alder):
    receipt = enter(console, alder, (2, "4.50", 10), If_Match='"0"')

    stored = alder.get(f"{THERE}bids/")
    assert (stored["origin"], stored["submitted_by"]) == ("operator", "console")
    assert stored["bids"] == [{"hour": 2, "price": "4.50", "mw": 10}]
    assert (receipt["ETag"], receipt.json()["receipt"]) == ('"1"', stored["receipt"])
    [notice] = alder.get("notices/?topic=bids")["results"]
    assert notice["body"] == "E-mail of 08:58."

    enter(console, alder)
    assert alder.get(f"{THERE}bids/")["bids"] == []


def test_the_receipt_shows_no_figure_of_the_participants_other_bids(market, console, alder, birch):
    alder.bid((1, "43.21", 987), auction="GB-NL-DA-20270225")

    receipts = [enter(console, desk, (2, "4.50", 10)).json() for desk in (alder, birch)]

    assert receipts[0] | {"receipt": ""} == receipts[1] | {"receipt": ""}
    assert (receipts[0]["obligation"], receipts[0]["over_credit_limit"]) == ("45.00", False)
    path = f"participants/{alder.participant.eic}/bids/GB-NL-DA-20270225/"
    assert console.send("get", path).status_code == 405


def test_no_typed_set_tells_what_the_open_bids_come_to(market, console, alder, birch):
    for desk in (alder, birch):
        desk.participant.webhooks.create(url="https://firm.example/", topics=["bids"], secret="s")
    limit = Decimal(alder.get("credit-limit/")["amount"])
    price = f"{limit * Decimal('0.6') / 1000:.2f}"
    alder.bid((1, price, 1000), auction="GB-NL-DA-20270225")

    def seen(desk, *bids):
        queued = OutboxEntry.objects.count()
        over = enter(console, desk, *bids).json()["over_credit_limit"]
        return over, OutboxEntry.objects.count() - queued

    assert seen(alder, (1, price, 1000)) == seen(birch, (1, price, 1000)) == (False, 1)
    assert alder.get(f"{THERE}bids/")["over_credit_limit"]
    assert "your Credit Limit is" in alder.participant.notices.latest("pk").body
    assert seen(birch, (1, price, 1000), (2, price, 1000)) == (True, 1)


def test_entered_bids_meet_the_same_rules_and_deadline(time_machine, market, console, alder):
    time_machine.move_to(at("2027-02-24 09:10") - INSTANT, tick=False)
    assert enter(console, alder, (1, "5.00", 50)).status_code == 200

    too_much = enter(console, alder, (3, "5.00", 1001))
    assert faults_of(too_much) == [("over_offered_capacity", "hours[3]", "D8.4.3")]
    assert faults_of(enter(console, alder, reason=" ")) == [("blank", "reason", None)]
    assert error_of(enter(console, alder, If_Match='"0"')) == (412, "stale_version")
    nobody = console.send("put", f"participants/X/bids/{DAY_AHEAD}/", {"bids": [], "reason": "R"})
    assert error_of(nobody) == (404, "unknown_participant")
    time_machine.move_to(at("2027-02-24 09:10"), tick=False)
    assert error_of(enter(console, alder)) == (409, "auction_not_open")
    assert alder.get(f"{THERE}bids/")["version"] == 1
