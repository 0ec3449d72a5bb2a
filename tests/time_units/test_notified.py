"""What holders and system operators are told of flows that change within the hour."""

from datetime import date
from decimal import Decimal

import pytest

from market.files.tables import TableFormat
from market.models import OutgoingDocument
from market.rules.periods import DAY
from market.services import outbox
from nominations.files.documents import confirmation_file, rights_file
from nominations.files.notifications.kinds import notification_kinds
from nominations.files.position import position_file
from nominations.files.volumes import VolumeReport, volume_file
from tests.factories import at
from tests.markets import DAY_AHEAD, by_mtu, set_units
from tests.publication.reading import PublicMarket, series_in, text, validated
from tests.sending.office import add
from tests.sending.received import latest, metered, not_zero, physical, schedule
from tests.time_units.test_published import (
    CLOCK_CHANGES,
    day_of_units,
    numbered,
    rows_of,
    trade_in_three_units,
)

pytestmark = pytest.mark.django_db

PRODUCTION, CONSUMPTION = "IBG-FICT1", "IBD-FICT1"


def confirmed(m, **more):
    document = validated(confirmation_file(m.who("Alder"), day=m.day, now=m.now, **more).content)
    return list(document.iter("{*}Confirmed_TimeSeries"))


def position(m):
    return rows_of(position_file(m.who("Alder"), TableFormat.CSV, day=m.day, now=m.now).content)


def column(rows, name):
    return [row[name] for row in rows]


@pytest.mark.slow
def test_a_holders_files_have_each_timescale_in_its_own_unit(time_machine):
    m = PublicMarket(time_machine, "2027-02-22 08:00", units=(60, 30, 15))
    trade_in_three_units(m)

    rights = validated(rights_file(m.who("Alder"), day=m.day, now=m.now).content)
    assert list(map(numbered, series_in(rights))) == [
        (60, day_of_units(24, 200, {})),
        (30, day_of_units(48, 0, {2: 40})),
        (15, day_of_units(96, 0, {4: 9})),
    ]
    assert list(map(numbered, confirmed(m))) == [
        (60, day_of_units(24, 0, {1: 100})),
        (30, day_of_units(48, 0, {2: 30})),
        (15, day_of_units(4, 0, {4: 7})),
    ]
    rows = position(m)
    assert [(row["hour"], row["mtu"]) for row in rows[3:5]] == [("1", "4"), ("2", "5")]
    assert column(rows[:5], "NL-GB firm_mw") == ["100", "100", "130", "137", "0"]
    # A quarter of each, with 1.5% on top; and half of 100 and of 133.5, less 1.5%.
    assert column(rows[:4], "NL firm_net_mwh") == ["-25.375", "-25.375", "-32.987", "-34.763"]
    assert column(rows[:4], "GB firm_net_mwh") == ["49.250", "", "65.748", ""]


def test_a_confirmation_names_the_one_quarter_that_was_curtailed(time_machine):
    m = PublicMarket(time_machine, "2027-03-11 08:00", units=(60, 15, 15))
    m.clear(m.auction("DA"), Alder=(1, 5, 100))
    m.go(m.gate(DAY_AHEAD).opens_at)
    m.nominate("Alder", DAY_AHEAD, {1: 100})
    m.limit(m.quarters(2), 60, forced_outage=True)
    m.go(m.gate(DAY_AHEAD).closes_at)

    [series] = confirmed(m, timescale=DAY_AHEAD)
    assert numbered(series) == (15, day_of_units(96, 0, {1: 100, 2: 60, 3: 100, 4: 100}))
    notes = {text(p, "position"): text(p, "Reason/text") for p in series.iter("{*}Point")}
    assert {position: note for position, note in notes.items() if note} == {
        "2": "100 MW were nominated. Curtailed (Rule E8)."
    }


@pytest.mark.parametrize(("now", "day", "count"), CLOCK_CHANGES)
@pytest.mark.slow
def test_system_operators_get_a_clock_change_that_is_the_first_day_in_quarters(
    time_machine, settings, tmp_path, now, day, count
):
    settings.DROP_DIR = tmp_path
    set_units(60, 15, 15, since=date.fromisoformat(day))
    m = PublicMarket(time_machine, now, day)
    add(kinds=[kind.name for kind in notification_kinds()])
    m.go(m.auction("DA").opens_at)
    m.bid("Alder", m.auction("DA", "GB-NL"), by_mtu(6, 5, 101), by_mtu(8, 5, 40))
    m.clear(m.auction("DA"), Alder=[by_mtu(mtu, 5, 101) for mtu in (1, 5, 7, count)])
    m.go((gate := m.gate(DAY_AHEAD)).opens_at)
    outbox.run_due()
    m.nominate("Alder", DAY_AHEAD, {}, mw_by_mtu={1: 101, 5: 100, 7: 40, count: 3})
    m.nominate("Alder", DAY_AHEAD, {}, "GB-NL", mw_by_mtu={6: 101, 8: 40})
    m.go(gate.closes_at)
    outbox.run_due()

    # GB's day starts with quarter 5. Its first period nets to -0.5 MW, and its second to nothing.
    before, last = str(m.day - DAY), count // 2 - 2
    volumes = {day: metered(content) for day, content in latest("metered-volumes").items()}
    assert not_zero(volumes[before][PRODUCTION]) == {47: "24.871"}
    assert not_zero(volumes[day][PRODUCTION]) == {last: "0.738"}
    assert not_zero(volumes[day][CONSUMPTION]) == {1: "-0.253"}
    assert len(volumes[day][PRODUCTION]) == count // 2
    levels = physical(latest("physical-notifications")[before])[PRODUCTION]
    assert levels[46:] == [(50, Decimal("49.742")), (0, 0)]

    validated(content := latest("schedule-NL")[day])
    programme = list(schedule(content)[m.who("Alder").eic].values())
    assert len(programme) == count
    nl = {1: "-25.628", 5: "-25.375", 6: "24.871", 7: "-10.150", 8: "9.850", count: "-0.761"}
    assert not_zero(programme) == nl

    days = {"first_day": m.day, "last_day": m.day, "participants": [m.who("Alder")]}
    report = rows_of(volume_file(VolumeReport.PROGRAMME, TableFormat.CSV, **days).content)
    assert not_zero(Decimal(kwh).scaleb(-3) for kwh in column(report, "net_kwh")) == nl
    rows = position(m)
    assert not_zero(map(Decimal, column(rows, "NL firm_net_mwh"))) == nl
    assert len(set(column(rows, "start"))) == count

    due = OutgoingDocument.objects.exclude(kind="metered-volumes")
    # Half an hour after the long-term gate and the day-ahead one, as on an hourly day.
    deadlines = {at(f"{before} {time}") for time in ("09:00", "14:00")}
    assert set(due.values_list("deadline_at", flat=True)) == deadlines
