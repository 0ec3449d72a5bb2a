"""Through an outage and a clock change, both zones' files add up to the deemed volumes."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from market.models import OutgoingDocument, Zone
from market.rules.periods import contract_day
from market.services import outbox
from midsea.play import player
from midsea.play.scenario import read_scenario
from nominations.files.notifications.kinds import notification_kinds
from nominations.models import Cut
from nominations.rules.deemed import settlement_day
from nominations.selectors.deemed import deemed_table
from tests.files import assert_valid
from tests.sending.office import add, statuses
from tests.sending.received import latest, metered, physical, schedule, versions

# An outage cuts Alder's 700 MW and Birch's 300 MW to a half in hours 3 and 4. Alder then
# nominates more against its own flow than with it, in hour 4.
SCENARIO = """
start: {eve} 08:00
until: {day} 04:00
participants:
  Alder: {{cash: 1000000}}
  Birch: {{cash: 1000000}}
events:
  - {{at: {eve} {bids}, do: bid, who: Alder, auction: {out}-DA-{code},
     bids: [{{price: 5, mw: 700}}]}}
  - {{at: {eve} {bids}, do: bid, who: Birch, auction: {out}-DA-{code},
     bids: [{{price: 4, mw: 300}}]}}
  - {{at: {eve} 11:00, do: nominate, who: Alder, timescale: day-ahead, day: {day},
     direction: {out}, mw: {{1: 101, 2: 333, 3: 700, 4: 700, 23: 7}}}}
  - {{at: {eve} 11:00, do: nominate, who: Birch, timescale: day-ahead, day: {day},
     direction: {out}, mw: {{1: 13, 3: 299, 4: 1}}}}
  - {{at: {eve} 12:00, do: capability, direction: {out}, from: "{since}", to: "{until}", mw: 500}}
  - {{at: {eve} 19:40, do: bid, who: Alder, auction: {back}-ID1-{code},
     bids: [{{hours: [4], price: 1, mw: 451}}]}}
  - {{at: {eve} 21:00, do: nominate, who: Alder, timescale: intraday, day: {day},
     direction: {back}, mw: {{4: 451}}}}
"""


def play(border, day, sender, receiver, bids, time_machine):
    hours = contract_day(day).hours()
    text = (f"border: {border}" if border else "") + (
        SCENARIO.format(
            day=day,
            eve=day - timedelta(days=1),
            code=f"{day:%Y%m%d}",
            bids=bids,
            out=f"{sender}-{receiver}",
            back=f"{receiver}-{sender}",
            since=hours[2].isoformat(),
            until=hours[4].isoformat(),
        )
    )
    scenario = read_scenario(text.encode())
    stage = player.set_stage(scenario)
    time_machine.move_to(stage.now, tick=False)
    add(kinds=[kind.name for kind in notification_kinds()])
    for event in [*scenario.events, None]:
        player.perform(stage, event) if event else player.advance(stage, scenario.until)
        time_machine.move_to(stage.now, tick=False)
        outbox.run_due()
    assert (stage.reasons, Cut.objects.exists(), set(statuses())) == ({}, True, {"sent"})
    return stage.participants.values()


# Alder nets 101 + 333 + 350 + 7 MWh one way and 101 the other, and Birch 13 + 150 + 1 one way.
@pytest.mark.parametrize(
    ("border", "day", "gb_periods", "zones", "bids", "totals"),
    [
        (None, "2027-03-28", 46, "NL GB", "09:00", ("-869.824", "838.156")),
        (None, "2027-10-31", 50, "NL GB", "09:00", ("-869.824", "838.156")),
        ("mirage-link", "2027-10-31", 50, "DK1 GB", "09:00", ("-857.740", "818.660")),
        ("fable-link", "2027-03-28", None, "BE DK1", "09:50", ("-866.508", "841.474")),
    ],
)
@pytest.mark.slow
def test_both_zones_files_sum_to_the_deemed_volumes(
    db, time_machine, request, border, day, gb_periods, zones, bids, totals
):
    day = date.fromisoformat(day)
    firms = play(border, day, *zones.split(), bids, time_machine)

    for code, total in zip(zones.split(), totals, strict=True):
        zone, sent = Zone.objects.get(code=code), schedule(latest(f"schedule-{code}")[str(day)])
        per_mwh = 1000 if zone.unit == "kWh" else 1
        for firm in firms:
            deemed = deemed_table(zone, contract_day(day), participant_id=firm.pk)
            assert dict(sent[firm.eic]) == {
                each.starts_at: each.volume / per_mwh for each in deemed
            }
        assert sum(sum(own.values()) for own in sent.values()) == Decimal(total)
    if gb_periods:
        check_gb(firms, str(day), gb_periods, Decimal(totals[1]))
    for kind in notification_kinds():
        numbers = sorted(OutgoingDocument.objects.filter(kind=kind.name).values_list("sequence"))
        assert numbers == [(number,) for number in range(1, len(versions(kind.name)) + 1)]

    shared = request.getfixturevalue("shared")
    for code in zones.split():
        assert len(versions(f"schedule-{code}", str(day))) == 3
        for content in versions(f"schedule-{code}"):
            assert_valid(shared, content)


def check_gb(firms, day, periods, total):
    zone = Zone.objects.get(code="GB")
    volumes = {each: metered(content) for each, content in latest("metered-volumes").items()}
    levels = {each: physical(text) for each, text in latest("physical-notifications").items()}
    assert {len(each) for each in [*volumes[day].values(), *levels[day].values()]} == {periods}
    assert sum(sum(each) for units in volumes.values() for each in units.values()) == total
    for each, firm in ((each, firm) for each in volumes for firm in firms):
        whole = settlement_day(date.fromisoformat(each), zone.time_zone)
        deemed = deemed_table(zone, whole, participant_id=firm.pk)
        for unit, side in (firm.production_bm_unit, max), (firm.consumption_bm_unit, min):
            assert volumes[each][unit] == [side(row.volume, 0) for row in deemed]
            assert [mw for _, mw in levels[each][unit]] == [side(row.shore_mw, 0) for row in deemed]
