from datetime import date, datetime

import pytest

from market.rules.business_days import BusinessCalendar
from market.rules.capability import lowest_capability
from market.rules.periods import (
    Period,
    add_months,
    contract_day,
    day_of,
    hour_number,
    hour_start,
    local_text,
    month_period,
    runs,
)
from market.rules.terms import Form
from market.rules.time_units import TimeUnit
from tests.factories import at
from tests.markets import period

SHORT_DAY, LONG_DAY = date(2027, 3, 28), date(2027, 10, 31)


@pytest.mark.parametrize(
    ("day", "hours"), [(date(2027, 3, 27), 24), (SHORT_DAY, 23), (LONG_DAY, 25)]
)
def test_a_contract_day_numbers_its_hours_by_position(day, hours):
    starts = contract_day(day).hours()
    assert [hour_number(start) for start in starts] == list(range(1, hours + 1))
    assert [hour_start(day, number) for number in range(1, hours + 1)] == starts


def test_hours_3_and_4_of_the_long_day_both_start_at_two():
    assert local_text(hour_start(LONG_DAY, 3)) == "2027-10-31 02:00 CEST"
    assert local_text(hour_start(LONG_DAY, 4)) == "2027-10-31 02:00 CET"


def test_hour_3_of_the_short_day_starts_at_three():
    assert local_text(hour_start(SHORT_DAY, 3)) == "2027-03-28 03:00 CEST"


def test_a_contract_day_begins_at_midnight_in_amsterdam():
    assert day_of(at("2027-02-24 22:59:59Z")) == date(2027, 2, 24)
    assert day_of(at("2027-02-24 23:00Z")) == date(2027, 2, 25)


@pytest.mark.parametrize(("month", "hours"), [(2, 672), (3, 743), (10, 745), (12, 744)])
def test_a_month_has_the_hours_that_elapse_in_it(month, hours):
    assert month_period(date(2027, month, 15)).hour_count == hours


def test_months_are_added_across_years():
    assert add_months(date(2027, 12, 1), 1) == date(2028, 1, 1)
    assert add_months(date(2027, 1, 1), -13) == date(2025, 12, 1)


def test_a_period_includes_its_start_and_excludes_its_end():
    day = period("2027-03-01 00:00", "2027-03-02 00:00")
    assert day.starts_at in day
    assert day.ends_at not in day
    assert day.days() == [date(2027, 3, 1)]
    assert not day.overlaps(period("2027-03-02 00:00", "2027-03-03 00:00"))
    assert day.clipped(period("2027-03-05 00:00", "2027-03-06 00:00")).hours() == []


def test_a_period_widens_to_the_hours_that_it_touches():
    ragged = period("2027-03-01 10:59", "2027-03-01 12:01")
    assert not ragged.is_whole_hours
    assert ragged.widened() == period("2027-03-01 10:00", "2027-03-01 13:00")


def test_a_period_refuses_a_time_without_a_zone():
    with pytest.raises(ValueError, match="no time zone"):
        Period(datetime.fromisoformat("2027-03-01 10:00"), at("2027-03-01 11:00"))


def test_only_adjacent_equal_hours_join_into_a_run():
    hours = contract_day(date(2027, 3, 1)).hours()
    joined = runs([(hours[0], 5), (hours[1], 5), (hours[2], 6), (hours[4], 6)])
    assert [(part.hour_count, value) for part, value in joined] == [(2, 5), (1, 6), (1, 6)]


def test_peak_is_eight_to_eight_on_weekdays_and_off_peak_is_the_rest():
    week = period("2027-03-22 00:00", "2027-03-29 00:00")
    peak = Form.PEAK.hours(week)
    assert (peak[0], peak[-1]) == (at("2027-03-22 08:00"), at("2027-03-26 19:00"))
    assert [len(form.hours(week)) for form in Form] == [167, 60, 107]


def test_a_run_of_peak_hours_spans_the_nights_but_not_a_missing_peak_hour():
    hours = Form.PEAK.hours(period("2027-03-22 00:00", "2027-03-25 00:00"))
    kept = [(hour, 1) for hour in hours if hour != at("2027-03-24 08:00")]
    assert [part for part, _ in Form.PEAK.runs(kept)] == [
        period("2027-03-22 08:00", "2027-03-23 20:00"),
        period("2027-03-24 09:00", "2027-03-24 20:00"),
    ]


@pytest.mark.parametrize(
    "day",
    [
        pytest.param("2027-03-13", id="Saturday"),
        pytest.param("2027-03-26", id="Good Friday"),
        pytest.param("2027-04-27", id="King's Day"),
        pytest.param("2027-05-06", id="Ascension Day"),
        pytest.param("2027-08-30", id="summer bank holiday"),
        pytest.param("2027-12-28", id="Boxing Day, moved"),
        pytest.param("2026-05-01", id="TARGET's Labour Day"),
    ],
)
def test_a_day_off_in_england_the_netherlands_or_target_is_no_business_day(day):
    assert not BusinessCalendar().is_business_day(date.fromisoformat(day))


def test_another_border_has_its_own_holidays_and_targets():
    calendar = BusinessCalendar(regions=frozenset(["BE", "GB-SCT"]))
    belgian, scottish, target, dutch = "2027-07-21", "2027-08-02", "2027-03-26", "2027-04-27"
    days = map(date.fromisoformat, (belgian, scottish, target, dutch))
    assert [calendar.is_business_day(day) for day in days] == [False, False, False, True]
    assert not BusinessCalendar(regions=frozenset()).is_business_day(date(2027, 3, 26))


def test_a_scottish_holiday_is_a_business_day():
    assert BusinessCalendar().is_business_day(date(2027, 8, 2))


def test_business_days_are_counted_without_the_day_itself():
    calendar = BusinessCalendar()
    assert calendar.after(date(2027, 3, 25), 1) == date(2027, 3, 30)
    assert calendar.after(date(2027, 3, 13), 1) == date(2027, 3, 15)
    assert calendar.before(date(2027, 3, 30), 2) == date(2027, 3, 24)


def test_an_operators_own_holiday_moves_the_fifth_business_day():
    may = date(2027, 5, 1)
    assert BusinessCalendar().nth_of_month(may, 5) == date(2027, 5, 11)
    closed = BusinessCalendar(frozenset([date(2027, 5, 7)]))
    assert closed.nth_of_month(may, 5) == date(2027, 5, 12)


def test_an_hours_capability_is_the_lowest_in_any_of_its_minutes():
    changes = [(period("2027-03-01 10:59", "2027-03-01 12:01"), 300)]
    hours = lowest_capability(
        1000, changes, period("2027-03-01 09:00", "2027-03-01 14:00"), TimeUnit.HOUR
    )
    assert list(hours.values()) == [1000, 300, 300, 300, 1000]


def test_a_later_capability_overrides_an_earlier_one_where_they_overlap():
    morning = period("2027-03-01 09:00", "2027-03-01 12:00")
    changes = [(morning, 0), (period("2027-03-01 10:30", "2027-03-02 00:00"), 800)]
    assert list(lowest_capability(1000, changes, morning, TimeUnit.HOUR).values()) == [0, 0, 800]
