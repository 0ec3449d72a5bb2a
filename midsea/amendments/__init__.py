"""Changes to the data that the market runs on, each with the notice that the rules ask."""

from midsea.amendments.border import (
    change_zone,
    earliest_loss_factor_day,
    raise_rating,
    set_loss_factor,
    withdraw_loss_factor,
)
from midsea.amendments.holidays import set_holiday, withdraw_holiday
from midsea.amendments.schedule import (
    change_timetable,
    earliest_timetable_day,
    withdraw_timetable_change,
)

__all__ = [
    "change_timetable",
    "change_zone",
    "earliest_loss_factor_day",
    "earliest_timetable_day",
    "raise_rating",
    "set_holiday",
    "set_loss_factor",
    "withdraw_holiday",
    "withdraw_loss_factor",
    "withdraw_timetable_change",
]
