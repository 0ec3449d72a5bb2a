import pytest

from tests.api import error_of
from tests.factories import at
from tests.trading.desks import Desk, faults_of, sell_april

RETURN = {"source": "APR-27", "auction": "WEEK-14", "mw": 10}
MONDAY = "2027-04-05"


@pytest.fixture(autouse=True)
def _april(time_machine, alder):
    sell_april(time_machine, alder)


def held_on_monday(desk):
    return [part["mw"] for part in desk.get(f"rights/portfolio/?first_day={MONDAY}")["holdings"]]


def propose(desk, to, **changes):
    transfer = {
        "source": "APR-27",
        "transferee": to.participant.eic,
        "starts_at": f"{MONDAY}T00:00:00+02:00",
        "ends_at": f"{MONDAY}T06:00:00+02:00",
        "mw": 25,
    }
    return desk.send("post", "transfers/", transfer | changes)


def test_a_month_of_rights_is_one_holding_and_one_ledger_entry(alder, birch):
    assert alder.get("rights/portfolio/?first_day=2027-03-01&days=92")["holdings"] == [
        {
            "direction": "NL-GB",
            "timescale": "long-term",
            "starts_at": "2027-03-31T22:00:00Z",
            "ends_at": "2027-04-30T22:00:00Z",
            "mw": 60,
        }
    ]
    [entry] = alder.get(f"rights/?auction=APR-27&day={MONDAY}")["results"]
    assert (entry["cause"], entry["mw"], entry["price"]) == ("allocated", 60, "2.00")
    assert birch.get("rights/")["count"] == 0
    assert error_of(alder.send("get", "rights/portfolio/?days=367")) == (400, "max_value")


def test_a_return_is_made_changed_and_withdrawn(alder):
    made = alder.send("post", "returns/", RETURN)
    path = f"returns/{made.json()['id']}/"
    assert (made.status_code, held_on_monday(alder)) == (201, [50])

    assert alder.send("put", path, {"mw": 35}).json()["mw"] == 35
    assert held_on_monday(alder) == [25]

    assert alder.send("delete", path).json()["status"] == "cancelled"
    assert held_on_monday(alder) == [60]


def test_a_cancelled_return_cannot_reach_its_successor(alder):
    path = f"returns/{alder.send('post', 'returns/', RETURN).json()['id']}/"
    alder.send("delete", path)
    alder.send("post", "returns/", RETURN)

    assert error_of(alder.send("delete", path)) == (409, "return_cancelled")
    assert held_on_monday(alder) == [50]


def test_a_return_needs_the_rights_and_must_be_in_time(alder, time_machine):
    too_much = alder.send("post", "returns/", RETURN | {"mw": 61})
    unknown = alder.send("post", "returns/", RETURN | {"source": "MAY-27"})
    time_machine.move_to(at("2027-03-10 09:00"), tick=False)
    too_late = alder.send("post", "returns/", RETURN)

    assert faults_of(too_much) == [("rights_not_held", "mw", "D6.2.3")]
    assert faults_of(unknown) == [("unknown_auction", "source", None)]
    assert faults_of(too_late) == [("returns_closed", "auction", "D6.2.1")]


def test_anothers_return_does_not_exist(alder, birch):
    path = f"returns/{alder.send('post', 'returns/', RETURN).json()['id']}/"

    assert birch.get("returns/")["count"] == 0
    for method, body in (("get", None), ("put", {"mw": 1}), ("delete", None)):
        assert birch.send(method, path, body).status_code == 404


def test_an_accepted_transfer_moves_the_rights(alder, birch):
    [other] = alder.get("transfers/counterparties/")["results"]
    assert other == {"eic": birch.participant.eic, "name": birch.participant.name}
    proposed = propose(alder, birch).json()
    assert proposed["accept_until"] == "2027-03-03T12:00:00Z"
    assert birch.get("transfers/?status=pending")["results"] == [proposed]

    accepted = birch.send("post", f"transfers/{proposed['id']}/accept/")

    assert accepted.json()["status"] == "accepted"
    assert (held_on_monday(alder), held_on_monday(birch)) == ([35, 60], [25])


@pytest.mark.parametrize(
    ("answer", "by_transferor", "status"),
    [("decline", False, "declined"), ("withdraw", True, "withdrawn")],
)
def test_each_side_has_its_own_way_to_end_a_transfer(alder, birch, answer, by_transferor, status):
    path = f"transfers/{propose(alder, birch).json()['id']}/"
    entitled, other = (alder, birch) if by_transferor else (birch, alder)

    assert other.send("post", f"{path}{answer}/").status_code == 403
    assert entitled.send("post", f"{path}{answer}/").json()["status"] == status
    assert error_of(birch.send("post", f"{path}accept/")) == (409, "transfer_not_pending")
    assert held_on_monday(alder) == [60]


def test_only_the_transferee_accepts_and_a_third_firm_sees_nothing(alder, birch):
    path, cedar = f"transfers/{propose(alder, birch).json()['id']}/", Desk("Cedar")

    assert alder.send("post", f"{path}accept/").status_code == 403
    assert cedar.send("post", f"{path}accept/").status_code == 404
    assert cedar.send("get", path).status_code == 404
    assert cedar.get("transfers/")["count"] == 0


@pytest.mark.parametrize(
    ("change", "code", "field"),
    [
        ({"transferee": "10X-NOBODY"}, "unknown_participant", "transferee"),
        ({"starts_at": f"{MONDAY}T00:00:00"}, "no_offset", "starts_at"),
        ({"starts_at": f"{MONDAY}T00:30:00Z"}, "invalid_period", "starts_at"),
        ({"ends_at": "9999-12-31T23:00:00Z"}, "out_of_range", "ends_at"),
        ({"mw": 61}, "rights_not_held", "mw"),
    ],
)
def test_a_faulty_transfer_names_its_field(alder, birch, change, code, field):
    assert [fault[:2] for fault in faults_of(propose(alder, birch, **change))] == [(code, field)]
