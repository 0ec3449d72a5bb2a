"""What the system operators get after each gate (Rules E3.5.5 and E3.5.6, Schedule 3)."""

from decimal import Decimal

import pytest
from lxml import etree

from market.actors import Role
from market.models import DocumentOrder, OutgoingDocument, Step, Zone
from market.services import outbox
from midsea import timetable
from midsea.amendments import change_interconnector, change_zone
from midsea.sending import recovery
from midsea.sending.catalogue import kinds
from nominations.files.notifications.kinds import notification_kinds
from nominations.services.gate_changes import cancel_gate, move_gate
from participants.models import Participant
from participants.services.nominators import appoint_nominator
from participants.services.organisations import change_details
from tests.borders import install_border
from tests.factories import acting_for, at
from tests.markets import DAY_AHEAD, HOUR, INTRADAY, Market
from tests.sending.office import add, staff
from tests.sending.received import latest, metered, not_zero, physical, schedule, versions

pytestmark = pytest.mark.django_db

METERED, PHYSICAL = "metered-volumes", "physical-notifications"
PRODUCTION, CONSUMPTION = "IBG-FICT1", "IBD-FICT1"


class SendingMarket(Market):
    def go(self, to):
        super().go(to)
        self.time_machine.move_to(self.now, tick=False)
        outbox.run_due()

    def change(self, name, **details):
        change_details(**self.staff, participant=self.who(name), details=details)
        self.go(self.now)


@pytest.fixture
def market(time_machine):
    """Alder has nominated 101 MW to GB in hours 1, 2 and 12 of 13 March, and the gate is open."""
    time_machine.move_to(at("2027-03-12 08:35"), tick=False)
    market = SendingMarket("2027-03-12 08:35")
    market.time_machine = time_machine
    market.grid = add(kinds=[kind.name for kind in notification_kinds()])
    market.clear(market.auction("DA"), Alder=[(hour, "5", 101) for hour in (1, 2, 12)])
    market.go("2027-03-12 10:30")
    market.nominate("Alder", DAY_AHEAD, dict.fromkeys([1, 2, 12], 101))
    return market


def gb(day="2027-03-13"):
    return {unit: not_zero(volumes) for unit, volumes in metered(latest(METERED)[day]).items()}


def nl(eic):
    return {
        at: mwh for at, mwh in schedule(latest("schedule-NL")["2027-03-13"])[eic].items() if mwh
    }


def against(market, mw):
    market.clear(market.auction("ID1", "GB-NL"), Alder=(2, "5", mw))
    market.go("2027-03-12 20:10")
    market.nominate("Alder", INTRADAY, {2: mw}, "GB-NL")


def test_a_gate_yields_both_schedules_and_both_gb_days_that_it_touches(market):
    assert not OutgoingDocument.objects.exists()
    market.go("2027-03-12 13:30")
    made = OutgoingDocument.objects.values_list("kind", "subject", "deadline_at")
    assert sorted(made) == [
        (METERED, "2027-03-12", at("2027-03-13 01:00")),
        (METERED, "2027-03-13", at("2027-03-14 01:00")),
        (PHYSICAL, "2027-03-12", at("2027-03-12 14:00")),
        (PHYSICAL, "2027-03-13", at("2027-03-12 14:00")),
        ("schedule-GB", "2027-03-13", at("2027-03-12 14:00")),
        ("schedule-NL", "2027-03-13", at("2027-03-12 14:00")),
    ]
    assert gb("2027-03-12") == {PRODUCTION: {47: "49.742", 48: "49.742"}, CONSUMPTION: {}}
    assert gb()[PRODUCTION] == dict.fromkeys([1, 2, 21, 22], "49.742")
    assert list(nl(market.who("Alder").eic).values()) == [Decimal("-25.628")] * 12


def test_the_metered_volumes_have_elexons_layout(market, settings):
    settings.ELEXON_ID, settings.ELEXON_INTERCONNECTOR = "CABLEIA", "CABLE"
    market.go("2027-03-12 13:30")
    lines = latest(METERED)["2027-03-13"].decode().splitlines()
    assert lines[:4] == [
        "AAA|S0061001|D|20270312123000|IA|CABLEIA|SA|UKDC|2|OPER|",
        "IDM|CABLE|20270313|",
        "BUD|IBD-FICT1|",
        "BUP|1|0.000|",
    ]
    assert lines[51:53] == ["BUD|IBG-FICT1|", "BUP|1|49.742|"]
    assert lines[-1].startswith("ZZZ|101|")


def test_a_schedule_goes_from_the_operator_to_its_zones_system_operator(market):
    market.go("2027-03-12 13:30")
    root = etree.fromstring(latest("schedule-NL")["2027-03-13"])
    names = "mRID sender_MarketParticipant.mRID receiver_MarketParticipant.mRID domain.mRID"
    assert [root.findtext(f"{{*}}{name}") for name in names.split()] == [
        "10X1001A1001A58S-NL-20270313",
        "10X1001A1001A58S",
        "10X1001A1001A361",
        "10YNL----------L",
    ]


def test_an_hour_that_turns_moves_to_the_consumption_unit_in_whole_megawatts_too(market):
    against(market, 201)
    market.go("2027-03-12 23:50")
    assert gb() == {
        PRODUCTION: {21: "49.742", 22: "49.742"},
        CONSUMPTION: {1: "-50.750", 2: "-50.750"},
    }
    levels = physical(latest(PHYSICAL)["2027-03-13"])
    assert levels[CONSUMPTION][0] == (-102, Decimal("-101.500"))
    assert (levels[PRODUCTION][0], levels[PRODUCTION][20]) == ((0, 0), (99, Decimal("99.485")))
    sent = OutgoingDocument.objects.filter(kind=PHYSICAL).first()
    assert (sent.version, sent.deadline_at) == (2, at("2027-03-13 00:00"))


def test_a_day_that_goes_back_to_zero_is_sent_as_zeros_and_quiet_gates_send_nothing(market):
    market.nominate("Alder", DAY_AHEAD, {2: 101})
    market.go("2027-03-12 13:30")
    against(market, 101)
    market.go("2027-03-12 23:50")
    market.go("2027-03-13 02:00")
    first, second = (schedule(each) for each in versions("schedule-NL"))
    eic = market.who("Alder").eic
    assert (sum(first[eic].values()), list(second[eic].values())) == (Decimal("-102.512"), [0] * 96)
    assert (gb(), len(versions(METERED, "03-13"))) == ({PRODUCTION: {}, CONSUMPTION: {}}, 2)


@pytest.mark.slow
def test_frozen_counterflow_is_sent_at_its_own_gate_like_the_deemed_volumes(market):
    against(market, 40)
    market.limit(market.hours(2), 50)
    market.suspend("Alder")
    market.go("2027-03-12 22:50")
    assert gb()[PRODUCTION][1] == "49.742"
    market.go("2027-03-12 23:50")
    assert gb()[PRODUCTION][1] == "30.042"


def test_volumes_are_the_holders_and_not_its_nominators(market):
    birch = market.who("Birch")
    appoint_nominator(**market.acting("Alder"), nominator_eic=birch.eic)
    market.nominate("Alder", DAY_AHEAD, {2: 10}, actor=acting_for(birch, Role.NOMINATOR))
    market.go("2027-03-12 13:30")
    idle = {CONSUMPTION: {}, birch.production_bm_unit: {}, birch.consumption_bm_unit: {}}
    assert gb() == {PRODUCTION: {1: "4.925", 2: "4.925"}, **idle}
    assert list(schedule(latest("schedule-NL")["2027-03-13"])) == [market.who("Alder").eic]


@pytest.mark.slow
def test_new_codes_serve_from_an_hour_later_and_the_old_ones_are_set_to_zero(market):
    market.go("2027-03-13 00:30")
    old_eic = market.who("Alder").eic
    market.change("Alder", production_bm_unit="IBG-NEW", eic="99XFABLE-GRID-14")
    assert gb() == {
        PRODUCTION: {1: "49.742"},
        "IBG-NEW": dict.fromkeys([2, 21, 22], "49.742"),
        CONSUMPTION: {},
    }
    assert (len(nl(old_eic)), len(nl("99XFABLE-GRID-14"))) == (6, 6)
    days = {"first_day": market.day, "last_day": market.day}
    recovery.order_days(destination=market.grid, kinds=[METERED], **days, **staff())
    outbox.run_due()
    assert len(versions(METERED, "03-12")) == 1


def test_a_unit_replaced_before_the_day_is_still_listed_with_zeros(market):
    market.go("2027-03-12 14:00")
    market.change("Alder", production_bm_unit="IBG-NEW")
    assert (gb()[PRODUCTION], len(gb()["IBG-NEW"])) == ({}, 4)


def test_a_unit_that_is_cleared_goes_on_serving_what_is_firm(market):
    market.change("Alder", production_bm_unit="")
    market.go("2027-03-12 13:30")
    assert len(gb()[PRODUCTION]) == 4


@pytest.mark.slow
def test_a_unit_too_long_for_elexon_stops_that_file_alone_until_it_is_corrected(market):
    Participant.objects.update(production_bm_unit="IBG-FAR-TOO-LONG")
    market.go("2027-03-13 00:30")
    assert (versions(METERED), len(versions(PHYSICAL)), market.firm("Alder")[1]) == ([], 2, 101)
    assert "Alder has the BM Unit IBG-FAR-TOO-LONG" in DocumentOrder.objects.first().error
    market.change("Alder", production_bm_unit="IBG-RIGHT")
    assert (len(gb("2027-03-12")["IBG-RIGHT"]), len(gb()["IBG-RIGHT"])) == (2, 4)
    assert not DocumentOrder.objects.exists()


def test_a_missing_setting_is_named(market, settings):
    settings.ELEXON_ID = ""
    market.go("2027-03-12 13:30")
    assert DocumentOrder.objects.first().error.startswith("Set MIDSEA_ELEXON_ID")


def test_a_cancelled_gate_sends_zeros_when_it_would_have_closed(market):
    cancel_gate(**market.staff, gate=market.gate(DAY_AHEAD))
    market.go("2027-03-12 13:30")
    assert (gb(), nl(market.who("Alder").eic)) == ({PRODUCTION: {}, CONSUMPTION: {}}, {})


def test_a_moved_gate_moves_its_documents_and_their_deadline(market):
    move_gate(**market.staff, gate=market.gate(DAY_AHEAD), closes_at=at("2027-03-12 15:00"))
    market.go("2027-03-12 14:59")
    assert not OutgoingDocument.objects.exists()
    market.go("2027-03-12 15:00")
    assert OutgoingDocument.objects.get(kind="schedule-NL").deadline_at == at("2027-03-12 15:30")


def test_gates_closed_after_downtime_yield_one_version_that_shows_as_late(market):
    back_at = at("2027-03-13 01:00")
    market.time_machine.move_to(back_at, tick=False)
    timetable.run_ahead(since=back_at, until=back_at)
    outbox.run_due()
    sent = OutgoingDocument.objects.get(kind="schedule-NL")
    assert (sent.deadline_at, sent.is_late(back_at)) == (at("2027-03-12 14:00"), True)
    assert len(nl(market.who("Alder").eic)) == 12


def test_a_fault_in_ordering_documents_holds_back_no_gate(market, monkeypatch):
    monkeypatch.setattr("midsea.sending.orders.kinds", lambda: 1 / 0)
    with pytest.raises(RuntimeError, match="Order documents"):
        market.go("2027-03-13 00:00")
    assert market.gate(INTRADAY, 2).closed
    assert {step.kind for step in Step.objects.filter(failures__gt=0)} == {"order_documents"}


def test_a_destination_added_later_gets_today_and_past_days_only_on_request(market):
    market.go(market.hours(1).ends_at + HOUR)
    late = add("Late", kinds=[METERED])
    outbox.run_due()
    assert [each.subject for each in late.documents.all()] == ["2027-03-13"]
    days = {"first_day": market.day, "last_day": market.day}
    recovery.order_days(destination=late, kinds=[METERED], **days, **staff())
    outbox.run_due()
    assert [each.subject for each in late.documents.all()] == ["2027-03-12", "2027-03-13"]


def test_only_a_gb_zone_that_asks_for_bm_units_has_gbs_formats():
    assert {METERED, PHYSICAL, "schedule-GB", "schedule-NL"} <= kinds().keys()
    Zone.objects.filter(code="GB").update(registrations=[])
    assert [kind.name for kind in notification_kinds()] == ["schedule-GB", "schedule-NL"]
    install_border("fable-link")
    assert [kind.name for kind in notification_kinds()] == ["schedule-BE", "schedule-DK1"]


@pytest.mark.parametrize(
    ("field", "element"),
    [
        ("system_operator_eic", "receiver_MarketParticipant.mRID"),
        ("eic", "domain.mRID"),
        ("operator_eic", "sender_MarketParticipant.mRID"),
    ],
)
def test_a_corrected_code_of_the_border_makes_a_new_version_at_once(market, field, element):
    market.go("2027-03-12 13:30")
    sent, volumes = len(versions("schedule-NL", "2027-03-13")), versions(METERED)
    code = "10YBE----------2"
    if field == "operator_eic":
        change_interconnector(**market.staff, operator_eic=code)
    else:
        change_zone(**market.staff, zone=Zone.objects.get(code="NL"), **{field: code})
    market.go(market.now)

    [corrected] = versions("schedule-NL", "2027-03-13")[sent:]
    assert etree.fromstring(corrected).findtext(f"{{*}}{element}") == code
    assert versions(METERED) == volumes
