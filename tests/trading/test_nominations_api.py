import pytest

from market import clock
from market.rules.periods import Period
from market.selectors import direction_named
from nominations.services.capability import change_capability
from participants.services.nominators import appoint_nominator
from tests.api import error_of
from tests.factories import OPERATOR, acting_for, at
from tests.trading.desks import DAY, faults_of, win_day_ahead

SHEET = f"nominations/{DAY}/day-ahead/NL-GB/"


@pytest.fixture(autouse=True)
def _rights(market, alder):
    win_day_ahead(market, alder)


def nominated(desk, query=""):
    return [hour["nominated_mw"] for hour in desk.get(SHEET + query)["hours"][:3]]


def test_the_open_gate_shows_what_there_is_to_nominate(alder, birch):
    [sheet] = alder.get("nominations/")["results"]

    assert sheet == alder.get(SHEET)
    assert (sheet["version"], sheet["receipt"], sheet["unused_mwh"]) == (0, None, 200)
    assert sheet["open_gate"] in alder.get("gates/?open=true&timescale=day-ahead")["results"]
    [document] = alder.get(f"rights-documents/{DAY}/")["results"]
    assert list(document["mw"].items())[:3] == [("1", 100), ("2", 100), ("3", 0)]
    assert birch.get("nominations/")["count"] == birch.get(f"rights-documents/{DAY}/")["count"] == 0


def test_a_nomination_replaces_the_last_and_each_version_is_kept(alder, birch):
    first = alder.send("put", SHEET, {"mw": {"1": 100, "2": 40}}, If_Match='"0"')
    stale = alder.send("put", SHEET, {"mw": {"1": 5}}, If_Match='"0"')
    second = alder.send("put", SHEET, {"mw": {"2": 70}}, If_Match=first["ETag"])

    assert error_of(stale) == (412, "stale_version")
    assert nominated(alder) == [0, 70, 0]
    assert alder.get(f"{SHEET}versions/")["results"] == [second.json(), first.json()]
    assert (nominated(birch), birch.get(f"{SHEET}versions/")["count"]) == ([0, 0, 0], 0)


@pytest.mark.parametrize(
    ("mw", "code", "field"),
    [
        ({"1": 101}, "over_rights", "mw[1]"),
        ({"25": 0}, "invalid_hour", "mw[25]"),
        ({"01": 5}, "invalid_hour", "mw[01]"),
        ({"1": "5"}, "invalid_quantity", "mw[1]"),
        ({"1": 0.5}, "invalid_quantity", "mw[1]"),
        ({"1": -1}, "invalid_quantity", "mw[1]"),
        ([100, 100], "invalid", "mw"),
    ],
)
def test_a_faulty_nomination_leaves_the_earlier_one(alder, mw, code, field):
    alder.send("put", SHEET, {"mw": {"1": 7}})

    response = alder.send("put", SHEET, {"mw": mw})

    assert [fault[:2] for fault in faults_of(response)] == [(code, field)]
    assert nominated(alder) == [7, 0, 0]


def test_a_faulty_path_names_its_part(alder):
    for path, field in {
        "2027-02-30/day-ahead/NL-GB": "day",
        "9999-12-31/day-ahead/NL-GB": "day",
        f"{DAY}/daily/NL-GB": "timescale",
        f"{DAY}/day-ahead/NL-BE": "direction",
    }.items():
        assert faults_of(alder.send("get", f"nominations/{path}/"))[0][1] == field


def test_only_an_appointed_firm_nominates_on_anothers_behalf(alder, birch):
    query = f"?participant={alder.participant.eic}"
    for path in (SHEET, f"{SHEET}versions/", "nominations/", f"rights-documents/{DAY}/"):
        assert error_of(birch.send("get", path + query)) == (404, "not_appointed")
    assert error_of(birch.send("put", SHEET + query, {"mw": {"1": 9}})) == (404, "not_appointed")

    appoint_nominator(
        actor=acting_for(alder.participant),
        participant=alder.participant,
        nominator_eic=birch.participant.eic,
        now=clock.now(),
    )

    receipt = birch.send("put", SHEET + query, {"mw": {"1": 9}}).json()
    assert receipt["submitted_by"] == "birch-admin"
    assert nominated(alder) == nominated(birch, query) == [9, 0, 0]
    assert nominated(birch) == [0, 0, 0]


def test_default_nominations_are_switched_by_timescale(alder, birch):
    alder.send("put", "default-nominations/intraday/")
    both = alder.send("put", "default-nominations/long-term/").json()
    one = alder.send("delete", "default-nominations/intraday/").json()

    assert both == {"timescales": ["long-term", "intraday"]}
    assert one == alder.get("default-nominations/") == {"timescales": ["long-term"]}
    assert birch.get("default-nominations/") == {"timescales": []}


def test_after_the_gate_the_hours_are_firm_and_have_deemed_volumes(alder, birch, market, client):
    alder.send("put", SHEET, {"mw": {"2": 100}})
    market.run_until(alder.get(SHEET)["open_gate"]["closes_at"])

    assert error_of(alder.send("put", SHEET, {"mw": {}})) == (409, "gate_not_open")
    assert alder.get(SHEET)["hours"][1]["lock"] == "firm"
    # Hour 2 is GB's first. Half of 3% is lost on each side of Mid North Sea.
    gb = alder.get(f"deemed-volumes/{DAY}/GB/")
    assert (gb["unit"], len(gb["periods"])) == ("MWh", 48)
    assert gb["periods"][0] == {
        "starts_at": "2027-02-25T00:00:00Z",
        "settlement_date": DAY,
        "settlement_period": 1,
        "net_mw": 100,
        "shore_mw": "98.500",
        "volume": "49.250",
    }
    assert alder.get(f"deemed-volumes/{DAY}/NL/")["periods"][4]["volume"] == "-25375"
    assert birch.get(f"deemed-volumes/{DAY}/GB/")["periods"][0]["volume"] == "0.000"
    assert client.get(f"/api/v1/deemed-volumes/{DAY}/GB/total/").json() == gb


def test_an_outage_is_public_and_a_holders_loss_is_not(alder, birch, client):
    change_capability(
        actor=OPERATOR,
        directions=[direction_named("NL-GB")],
        period=Period(at(f"{DAY} 00:00"), at(f"{DAY} 01:00")),
        capability_mw=30,
        forced_outage=True,
        reason="A converter tripped.",
        now=clock.now(),
    )

    [outage] = client.get(f"/api/v1/outages/?day={DAY}&forced_outage=true").json()["results"]
    assert (outage["capability_mw"], outage["reason"]) == (30, "A converter tripped.")
    periods = client.get(f"/api/v1/capability/?first_day={DAY}").json()["periods"]
    assert [p["capability_mw"] for p in periods if p["direction"] == "NL-GB"] == [30, 1000]
    [cut] = alder.get("curtailments/?direction=NL-GB")["results"]
    assert (cut["lost_mw"], cut["kept_mw"], cut["price"]) == (70, 30, "0.00")
    assert birch.get("curtailments/")["count"] == 0
