"""Periods of Business Days that start with a notice (Rule F1, Schedule 1)."""

from datetime import date, datetime, time

from market.rules.business_days import BusinessCalendar
from market.rules.periods import day_of, local_instant

_OPENING = time(9)
_CLOSE_OF_BUSINESS = time(17)


def day_of_receipt(sent_at: datetime, calendar: BusinessCalendar) -> date:
    """Return the Business Day on which a notice counts as received."""
    day = day_of(sent_at)
    in_time = calendar.is_business_day(day) and sent_at < local_instant(day, _CLOSE_OF_BUSINESS)
    return day if in_time else calendar.after(day, 1)


def deadline(sent_at: datetime, business_days: int, calendar: BusinessCalendar) -> datetime:
    """Return the close of business that many Business Days after the day of receipt."""
    last_day = calendar.after(day_of_receipt(sent_at, calendar), business_days)
    return local_instant(last_day, _CLOSE_OF_BUSINESS)


def next_opening(now: datetime, calendar: BusinessCalendar) -> datetime:
    """Return the first opening of business that is still to come."""
    day = day_of(now)
    is_ahead = calendar.is_business_day(day) and now < local_instant(day, _OPENING)
    return local_instant(day if is_ahead else calendar.after(day, 1), _OPENING)
