"""Nominations, the position and the capability by API, in quarter hours."""

import pytest

from tests.factories import make_staff
from tests.markets import DAY_AHEAD, Market, by_mtu
from tests.trading.desks import Console, Desk, faults_of
from tests.trading.test_admin import confirm, page_of

SHEET = "nominations/2027-03-13/day-ahead/NL-GB/"


@pytest.fixture
def alder(db):
    return Desk("Alder")


@pytest.fixture
def m(alder, time_machine):
    """Alder holds 40 MW in hour 8, and 51 MW in its second quarter."""
    m = Market("2027-02-22 08:00", units=(60, 15, 15))
    m.clear(m.auction("DA"), Alder=[(8, 9, 40), by_mtu(30, 5, 11)])
    m.go(m.gate(DAY_AHEAD).opens_at)
    time_machine.move_to(m.now, tick=False)
    return m


def test_rights_are_the_lowest_of_the_hour_beside_the_exact_ones(m, alder):
    [document] = alder.get("rights-documents/2027-03-13/")["results"]
    sheet, [notice] = alder.get(SHEET), m.notices("Alder", "rights")

    for each in (document, notice.data):
        assert (len(each["mw"]), each["mw"]["8"], each["mtu_minutes"]) == (24, 40, 15)
        assert (len(each["mw_by_mtu"]), each["mw_by_mtu"]["30"]) == (96, 51)
    assert notice.body.startswith("42.75 MWh can be nominated")
    assert (sheet["unused_mwh"], sheet["hours"][7]["rights_mw"]) == (42.75, 40)
    assert (sheet["mtus"][29]["hour"], sheet["mtus"][29]["rights_mw"]) == (8, 51)
    assert sheet["open_gate"]["mtu_minutes"] == sheet["mtu_minutes"] == 15


def test_an_uneven_hour_is_null_and_stands_when_sent_back(m, alder):
    first = alder.send("put", SHEET, {"mw_by_mtu": {"30": 51}, "mtu_minutes": 15}).json()
    assert (first["mw"]["7"], first["mw"]["8"]) == (0, None)

    for names in (["mw"], ["mw", "mw_by_mtu", "mtu_minutes"]):
        again = alder.send("put", SHEET, {name: first[name] for name in names}).json()
        assert again["mw_by_mtu"] == first["mw_by_mtu"]
    assert m.nominated("Alder", DAY_AHEAD) == {30: 51}


def test_a_nomination_in_another_unit_or_without_megawatts_is_refused(m, alder):
    other = alder.send("put", SHEET, {"mw_by_mtu": {"15": 1}, "mtu_minutes": 30})
    assert faults_of(other)[0][:2] == ("wrong_time_unit", "mtu_minutes")
    assert faults_of(alder.send("put", SHEET, {}))[0][:2] == ("required", "mw")


def test_the_position_has_the_energy_of_the_deemed_volumes(m, alder, time_machine):
    m.nominate("Alder", DAY_AHEAD, {}, mw_by_mtu={30: 51, 31: 40})
    m.go(m.gate(DAY_AHEAD).closes_at)
    time_machine.move_to(m.now, tick=False)

    position = alder.get("position/2027-03-13/")

    def of(row):
        [way] = [each for each in row["directions"] if each["direction"] == "NL-GB"]
        [zone] = [each for each in row["zones"] if each["zone"] == "GB"]
        return way["rights_mw"], way["firm_mw"], zone["net_mw"], zone["firm_net_mwh"]

    # 12.75 MWh less 1.5% is 12.55875, and 10 MWh come to 9.85.
    assert of(position["hours"][7]) == (40, None, None, "22.408")
    assert [of(row) for row in position["mtus"][28:32]] == [
        (40, 0, 0, "12.558"),
        (51, 51, 51, "0.000"),
        (40, 40, 40, "9.850"),
        (40, 0, 0, "0.000"),
    ]
    period = alder.get("deemed-volumes/2027-03-13/GB/")["periods"][12]
    assert (period["net_mw"], period["volume"]) == (25.5, "12.558")


def test_an_outage_of_minutes_shows_as_its_quarter(m, alder):
    times = {"starts_at": "2027-03-13T06:20:00Z", "ends_at": "2027-03-13T06:25:00Z"}
    effects = Console().do(
        "outages/", directions=["NL-GB"], **times, capability_mw=50, reason="Trip."
    )

    assert effects["directions"][0]["lost_mwh"] == 0.25
    periods = alder.get("capability/?first_day=2027-03-13")["periods"]
    assert [(p["starts_at"], p["ends_at"]) for p in periods if p["capability_mw"] == 50] == [
        ("2027-03-13T06:15:00Z", "2027-03-13T06:30:00Z")
    ]


def test_an_operator_enters_quarters_in_the_admin_and_by_api(m, alder, client):
    client.force_login(make_staff())
    data = {"participant": alder.participant.pk, "direction": "NL-GB", "reason": "E-mail."}

    url = page_of(m.gate(DAY_AHEAD), "enter-nomination")
    preview = confirm(client, url, data | {"mw_by_mtu_30": 51})

    assert preview.tables[0].rows[1] == (30, "07:15–07:30 CET", 51, 0, 51)
    assert m.nominated("Alder", DAY_AHEAD) == {30: 51}
    body = {"mw_by_mtu": {"31": 7}, "mtu_minutes": 15, "reason": "E-mail."}
    Console().send("put", f"participants/{alder.participant.eic}/{SHEET}", body)
    assert m.nominated("Alder", DAY_AHEAD) == {31: 7}
