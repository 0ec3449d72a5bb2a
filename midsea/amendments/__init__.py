"""Changes to the data that the market runs on, each with the notice that the rules ask."""

from midsea.amendments.border import earliest_loss_factor_day, set_loss_factor, withdraw_loss_factor
from midsea.amendments.cable import change_interconnector
from midsea.amendments.holidays import set_holiday, withdraw_holiday
from midsea.amendments.owners import earliest_owners_day, set_owners
from midsea.amendments.schedule import (
    change_timetable,
    earliest_timetable_day,
    withdraw_timetable_change,
)
from midsea.amendments.time_units import set_time_units
from midsea.amendments.zones import change_zone, set_rating, set_zones

__all__ = [
    "change_interconnector",
    "change_timetable",
    "change_zone",
    "earliest_loss_factor_day",
    "earliest_owners_day",
    "earliest_timetable_day",
    "set_holiday",
    "set_loss_factor",
    "set_owners",
    "set_rating",
    "set_time_units",
    "set_zones",
    "withdraw_holiday",
    "withdraw_loss_factor",
    "withdraw_timetable_change",
]
