from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction

import pytest
from django.urls import reverse

from market.actors import Actor, Desk
from market.models import AuditRecord, Direction, Holiday, LossFactor, TimetableChange, Zone
from market.rules.periods import DAY, contract_day
from market.selectors import announced_times, business_calendar, daily_times, loss_factor, timetable
from midsea import amendments
from midsea.timetable import plan_day
from nominations.selectors.deemed import deemed_table
from nominations.selectors.gates import first_gate_opening
from nominations.services.gate_changes import move_gate
from participants.models import Notice
from tests.factories import OPERATOR, at, intraday_windows, make_staff
from tests.market.test_admin import TIMETABLE, as_shown
from tests.markets import DAY_AHEAD, LONG_TERM, Market, refused

pytestmark = pytest.mark.django_db

TWO = Decimal(2)
UNOPENED = {"actor": OPERATOR, "reason": "Setting up.", "now": at("2027-03-01 23:00")}


def march(day):
    return date(2027, 3, day)


def told():
    return sorted(Notice.objects.values_list("participant__name", "subject"))


@pytest.fixture
def market(time_machine):
    """Monday 1 March. Five Business Days end on the 8th, and ten on the 15th."""
    market = Market("2027-03-01 23:00", planned=False)
    time_machine.move_to(market.now, tick=False)
    for name in ("Alder", "Birch"):
        market.who(name)
    return market


@pytest.fixture
def operator(client):
    client.force_login(make_staff())
    return client


@pytest.fixture
def firm():
    """Alder's 101 MW in the first hour of 13 March are firm."""
    market = Market("2027-03-12 08:00")
    market.clear(market.auction("DA"), Alder=(1, "5", 101))
    market.go("2027-03-12 10:30")
    market.nominate("Alder", DAY_AHEAD, {1: 101})
    market.go("2027-03-12 13:30")
    return market


def first_volume(market):
    return deemed_table(Zone.objects.get(code="GB"), contract_day(market.day))[0].volume


@pytest.mark.parametrize("day", [1, 2, 7])
def test_a_loss_factor_needs_five_business_days(market, day):
    with refused("notice_too_short", match="from 2027-03-08"):
        amendments.set_loss_factor(**market.staff, valid_from=march(day), percent=TWO)
    assert (LossFactor.objects.count(), told()) == (1, [])


def test_a_loss_factor_is_told_to_all_and_holds_from_its_day(market):
    amendments.set_loss_factor(**market.staff, valid_from=march(8), percent=TWO)
    assert [loss_factor(march(day)) for day in (7, 8)] == [Fraction(3, 100), Fraction(2, 100)]
    assert told() == [(name, "Loss Factor: 2% from 2027-03-08") for name in ("Alder", "Birch")]
    assert AuditRecord.objects.filter(action="lossfactor.added").count() == 1


def test_changing_moving_or_withdrawing_a_loss_factor_needs_the_same_notice(market):
    for day in (8, 9):
        amendments.set_loss_factor(**market.staff, valid_from=march(day), percent=TWO)
    market.go("2027-03-02 00:00")
    for change in ({"valid_from": march(8)}, {"valid_from": march(20), "instead_of": march(8)}):
        with refused("notice_too_short"):
            amendments.set_loss_factor(**market.staff, percent=Decimal(9), **change)
    with refused("notice_too_short"):
        amendments.withdraw_loss_factor(**market.staff, valid_from=march(8))
    with refused("loss_factor_applied"):
        amendments.withdraw_loss_factor(**market.staff, valid_from=date(2000, 1, 1))
    amendments.withdraw_loss_factor(**market.staff, valid_from=march(9))
    assert str(LossFactor.objects.first()) == "2.000% from 2027-03-08"
    assert ("Birch", "Loss Factor withdrawn: 2.000% from 2027-03-09") in told()


@pytest.mark.parametrize("percent", ["-1", "100", "NaN", "2.0001"])
def test_an_impossible_loss_factor_is_refused(market, percent):
    with refused(None):
        amendments.set_loss_factor(**market.staff, valid_from=march(8), percent=Decimal(percent))
    assert LossFactor.objects.count() == 1


def test_a_holiday_lengthens_both_notices_until_it_is_withdrawn(market):
    def earliest():
        now = market.now
        return amendments.earliest_loss_factor_day(now), amendments.earliest_timetable_day(now)

    amendments.set_holiday(**market.staff, day=march(3), name="Storm")
    assert earliest() == (march(9), march(18))
    amendments.withdraw_holiday(**market.staff, day=march(3))
    assert earliest() == (march(8), march(17))
    assert business_calendar().is_business_day(march(3))


def test_a_day_that_became_firm_early_keeps_its_losses_whatever_the_notice(firm):
    with refused("notice_too_short", match="from 2027-03-14"):
        amendments.set_loss_factor(**UNOPENED, valid_from=firm.day, percent=TWO)
    assert first_volume(firm) == Decimal("49.742")


def test_so_does_one_with_only_its_first_quarter_hour_firm():
    market = Market("2027-03-12 08:00", units=(60, 15, 15))
    market.clear(market.auction("DA"), Alder=(1, "5", 101))
    market.go("2027-03-12 10:30")
    market.nominate("Alder", DAY_AHEAD, {}, mw_by_mtu={1: 101})
    market.go("2027-03-12 13:30")
    with refused("notice_too_short", match="from 2027-03-14"):
        amendments.set_loss_factor(**UNOPENED, valid_from=market.day, percent=TWO)


def test_a_gate_cannot_be_moved_to_where_the_loss_factor_can_still_change(market):
    plan_day(market.day)
    early = {"opens_at": at("2027-03-02 08:00"), "closes_at": at("2027-03-02 09:00")}
    with refused("invalid_times"):
        move_gate(**market.staff, gate=market.gate(LONG_TERM), **early)


@pytest.mark.parametrize(
    "change", [{"unit": "kWh"}, {"settlement_minutes": 15}, {"time_zone": "Europe/Paris"}]
)
def test_how_a_zone_settles_is_fixed_by_the_first_firm_nomination(firm, operator, change):
    response = as_shown(operator, "/admin/market/zone/GB/change/", **change)
    assert set(response.context["adminform"].form.errors) == set(change)
    assert as_shown(operator, "/admin/market/zone/GB/change/", name="Britain").status_code == 302
    zone = Zone.objects.get(name="Britain")
    assert (zone.unit, zone.settlement_minutes, zone.time_zone) == ("MWh", 30, "Europe/London")


def test_before_the_market_opens_nothing_needs_notice():
    amendments.set_loss_factor(**UNOPENED, valid_from=march(1), percent=TWO)
    amendments.change_zone(**UNOPENED, zone=Zone.objects.get(code="GB"), settlement_minutes=15)
    assert amendments.change_timetable(**UNOPENED, day_ahead_opens="09:00") is None
    assert loss_factor(march(1)) == Fraction(2, 100)
    assert daily_times(march(1)).day_ahead_opens == time(9)
    assert Zone.objects.get(code="GB").settlement_minutes == 15


def test_no_time_of_schedule_2_moves_within_ten_business_days(market):
    # The long-term gate for the 16th opens on the 14th.
    with refused("notice_too_short", "F4", match="2027-03-17"):
        amendments.change_timetable(**market.staff, valid_from=march(16), day_ahead_opens="09:00")
    assert (timetable().day_ahead_opens, told()) == (time(8, 50), [])


def test_each_day_is_planned_by_its_own_times(market):
    amendments.change_timetable(**market.staff, day_ahead_opens="09:00", late_gates=[])
    amendments.change_timetable(**market.staff, valid_from=march(18), day_ahead_opens=time(9, 5))
    for day, opens, late in (
        (16, "08:50", "16:30"),
        (17, "09:00", "15:55"),
        (18, "09:05", "15:55"),
    ):
        market.day = march(day)
        plan_day(market.day)
        assert market.auction("DA").opens_at == at(f"{market.day - DAY} {opens}")
        assert market.gate("intraday", 19).opens_at == at(f"{market.day} {late}")
    notice = Notice.objects.filter(participant__name="Birch").last()
    assert notice.subject == "Schedule 2 changes from 2027-03-17"
    assert "Day ahead opens: 09:00:00 instead of 08:50:00." in notice.body


def test_the_public_calendars_show_each_day_s_own_times(market, client):
    amendments.change_timetable(**market.staff, day_ahead_opens="09:00")
    answer = client.get("/api/v1/calendar/", {"first_day": march(16), "days": 2}).json()
    openings = [datetime.fromisoformat(plan["opens_at"]) for plan in answer["auctions"][::5]]
    assert openings == [at("2027-03-15 08:50"), at("2027-03-16 09:00")]
    page = client.get(reverse("auctions:calendar"))
    assert page.context["daily"][0].opens_at == at("2027-03-01 08:50")


def test_a_day_already_planned_is_never_the_first_of_a_change(market):
    plan_day(march(20))
    change = amendments.change_timetable(**market.staff, day_ahead_opens="09:00")
    assert change.valid_from == march(21)


def test_changes_follow_one_another_and_are_withdrawn_from_the_last(market):
    original = announced_times()
    amendments.change_timetable(**market.staff, valid_from=march(20), late_gates=[])
    with refused("later_change_announced"):
        amendments.change_timetable(**market.staff, valid_from=march(19), day_ahead_opens="09:00")
    amendments.change_timetable(**market.staff, day_ahead_opens="09:00")
    amendments.change_timetable(**market.staff, valid_from=march(25), day_ahead_opens="09:05")
    assert amendments.withdraw_timetable_change(**market.staff) == march(25)
    assert daily_times(march(25)).day_ahead_opens == time(9)
    assert amendments.withdraw_timetable_change(**market.staff) == march(20)
    assert announced_times() == original
    assert ("Alder", "The change of Schedule 2 from 2027-03-20 is withdrawn") in told()
    with refused("no_timetable_change"):
        amendments.withdraw_timetable_change(**market.staff)


def test_withdrawing_a_change_needs_ten_business_days_too(market):
    amendments.change_timetable(**market.staff, day_ahead_opens="09:00")
    market.go("2027-03-02 00:00")
    with refused("notice_too_short", "F4"):
        amendments.withdraw_timetable_change(**market.staff)


@pytest.mark.parametrize(
    ("change", "code", "rule"),
    [
        ({"day_ahead_specified": "08:50"}, "specification_too_late", "D8.1.5"),
        ({"day_ahead_specified": "08:41"}, "specification_too_late", "D8.1.5"),
        ({"intraday_notice_minutes": 0}, "specification_too_late", "D9.3.1"),
        ({"intraday_notice_minutes": 4}, "specification_too_late", "D9.3.1"),
        ({"day_ahead_final": "09:15"}, "contestation_too_short", "D8.11.2"),
        ({"day_ahead_final": "09:29"}, "contestation_too_short", "D8.11.2"),
        ({"long_term_gate_opens": "11:59"}, "gate_before_transfers_end", "D6.6.2"),
        ({"day_ahead_closes": "08:00"}, "timetable_disorder", None),
        ({"intraday_windows": intraday_windows(4)[1:]}, "timetable_disorder", None),
        ({"day_ahead_opens": "noon"}, "invalid_value", None),
        ({"day_ahead_opens": 540}, "invalid_value", None),
        ({"intraday_gate_gap_minutes": 10**15}, "invalid_value", None),
        ({"invoice_business_day": 11}, "invalid_value", None),
        ({"lunch": "12:00"}, "unknown_field", None),
    ],
)
def test_an_unlawful_timetable_is_refused_even_before_the_market_opens(change, code, rule):
    before = announced_times()
    with refused(code, rule):
        amendments.change_timetable(**UNOPENED, **change)
    assert announced_times() == before
    assert not AuditRecord.objects.exists()


def test_the_shortest_lawful_periods_are_accepted():
    amendments.change_timetable(**UNOPENED, day_ahead_final="09:30", long_term_gate_opens="12:00")
    assert daily_times().day_ahead_final == time(9, 30)


def test_the_invoice_run_moves_without_notice(market):
    assert amendments.change_timetable(**market.staff, invoice_business_day=7) is None
    assert (timetable().invoice_business_day, told()) == (7, [])


def late_auction(market, closes):
    """Announce the weekend of 20 March, whose first gate opens on the 18th."""
    times = {"returns_until": "09:00", "opens_at": "11:00", "closes_at": closes}
    return market.announce(
        first_day="2027-03-20", **{name: at(f"2027-03-18 {t}") for name, t in times.items()}
    )


def test_no_gate_is_put_before_the_closure_of_an_announced_auction(market):
    auction = late_auction(market, "15:00")
    with refused("results_too_late", "E2.4", match="WKND"):
        amendments.change_timetable(**market.staff, long_term_gate_opens="14:00")
    amendments.change_timetable(**market.staff, valid_from=march(21), long_term_gate_opens="14:00")
    assert first_gate_opening(auction) == at("2027-03-18 15:30")


def test_a_change_that_an_announced_auction_relies_on_cannot_be_withdrawn(market):
    amendments.change_timetable(**market.staff, long_term_gate_opens="17:00")
    late_auction(market, "16:00")
    with refused("results_too_late"):
        amendments.withdraw_timetable_change(**market.staff)
    assert daily_times(march(20)).long_term_gate_opens == time(17)


def test_only_operators_amend(market):
    acting = market.staff | {"actor": Actor("finance", desks=frozenset([Desk.FINANCE]))}
    for service, arguments in {
        amendments.set_loss_factor: {"valid_from": march(8), "percent": TWO},
        amendments.withdraw_loss_factor: {"valid_from": march(8)},
        amendments.change_timetable: {"day_ahead_opens": "09:00"},
        amendments.withdraw_timetable_change: {},
        amendments.set_holiday: {"day": march(3), "name": "Storm"},
        amendments.withdraw_holiday: {"day": march(3)},
        amendments.change_zone: {"zone": Zone.objects.first(), "name": "Britain"},
        amendments.set_rating: {"direction": Direction.objects.first(), "rating_mw": 1200},
    }.items():
        with refused("staff_only"):
            service(**acting, **arguments)


def test_the_admin_dates_a_change_shows_it_and_withdraws_it(market, operator):
    original = announced_times()
    edits = {"intraday_windows-1-opens": "05:55", "late_gates-0-DELETE": "on"}
    assert as_shown(operator, TIMETABLE, **edits).status_code == 302
    assert TimetableChange.objects.get().valid_from == march(17)
    assert [daily_times(march(day)).intraday[1].opens.minute for day in (16, 17)] == [50, 55]
    shown = "From 2027-03-17. Intraday auction from 08:00, opens: 05:55:00 instead of 05:50:00."
    assert shown in operator.get(TIMETABLE).text
    operator.post("/admin/market/timetable/1/do/withdraw-change/", {"reason": "Not needed"})
    assert announced_times() == original


def test_the_admin_shows_a_refusal_beside_what_was_typed(market, operator):
    typed = {"valid_from": "2027-03-02", "percent": "9", "reason_for_change": "Measured"}
    form = operator.post("/admin/market/lossfactor/add/", typed).context["adminform"].form
    assert "from 2027-03-08" in form.errors["valid_from"][0]
    assert (form["percent"].value(), LossFactor.objects.count()) == ("9", 1)


def test_the_admin_adds_moves_and_withdraws_a_loss_factor(market, operator):
    typed = {"valid_from": "2027-03-08", "percent": "9", "reason_for_change": "Measured"}
    operator.post("/admin/market/lossfactor/add/", typed)
    url = f"/admin/market/lossfactor/{LossFactor.objects.get(percent=9).pk}/"
    as_shown(operator, f"{url}change/", valid_from="2027-03-10")
    assert [loss_factor(march(day)) * 100 for day in (9, 10)] == [3, 9]
    operator.post(f"{url}do/delete-loss-factor/", {"reason": "Measured again"})
    assert (LossFactor.objects.count(), len(told())) == (1, 6)


def test_the_admin_raises_a_rating_and_renames_a_holiday(operator):
    as_shown(operator, "/admin/market/direction/NL-GB/change/", rating_mw=1200)
    assert Direction.objects.get(code="NL-GB").rating_mw == 1200
    holiday = amendments.set_holiday(**UNOPENED, day=march(3), name="Storm")
    as_shown(operator, f"/admin/market/holiday/{holiday.pk}/change/", name="Flood")
    assert Holiday.objects.get().name == "Flood"
