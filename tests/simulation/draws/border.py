from decimal import Decimal

from market.models import Holiday, LossFactor, TimetableChange
from market.rules.periods import DAY
from market.selectors import direction_named, interconnector
from midsea.amendments import earliest_loss_factor_day, earliest_timetable_day
from tests.factories import intraday_windows
from tests.simulation.draws.table import draws
from tests.simulation.world import drawn_units

_TIMES = [
    {"day_ahead_opens": "09:00"},
    {"day_ahead_gate_closes": "13:00", "long_term_gate_closes": "08:00"},
    {"day_ahead_published": "09:10", "day_ahead_final": "09:25"},
    {"intraday_gate_lead_minutes": 65},
    {"invoice_business_day": 3},
    {"invoice_business_day": 7, "invoice_time": "00:00"},
]


@draws("loss_factor", books=0.2)
def loss_factor(w):
    valid_from = earliest_loss_factor_day(w.now) + DAY * w.one_of(-1, 0, 0, 5)
    tenths = w.random.randint(0, 45)
    borne = (None, "halves", "receiving")[tenths % 3]
    return {"percent": Decimal(tenths) / 10, "valid_from": valid_from, "borne": borne}


@draws("withdraw_loss_factor", books=0.4)
def withdraw_loss_factor(w):
    return {"valid_from": w.pick(LossFactor.objects.filter(valid_from__gt=w.today)).valid_from}


@draws("raise_rating", daily=0.1, long_term=0.1, books=0.05)
def raise_rating(w):
    direction = w.direction()
    return {"direction": direction, "mw": direction_named(direction).rating_mw + w.one_of(1, 50)}


@draws("timetable", books=0.2)
def timetable(w, *, intraday=False):
    if intraday or w.chance(0.3):
        return {"times": {"intraday_windows": intraday_windows(w.one_of(0, 0, 1, 6, 12, 24))}}
    return {"times": w.pick(_TIMES)}


@draws("withdraw_timetable", books=0.6)
def withdraw_timetable(w):
    w.pick(TimetableChange.objects.filter(valid_from__gte=earliest_timetable_day(w.now) - DAY))
    return {}


@draws("time_units", long_term=0.05, books=0.25)
def time_units(w):
    """Draw a change in either direction, mostly on or just after a busy day."""
    earliest = earliest_timetable_day(w.now)
    busy = [day + DAY * w.one_of(0, 0, 1) for day in w.busy_days if day >= earliest]
    valid_from = w.one_of(None, earliest - DAY * w.chance(0.2), *busy[:4])
    return {"units": drawn_units(w.random), "valid_from": valid_from}


@draws("holiday", books=0.2)
def holiday(w):
    return {"day": w.business_days(w.one_of(1, 2, 4, 9))}


@draws("withdraw_holiday", books=0.3)
def withdraw_holiday(w):
    return {"day": w.pick(Holiday.objects.filter(day__gt=w.today)).day}


@draws("daily_transfers", daily=0.05, books=0.05)
def daily_transfers(w):
    return {"active": not interconnector().daily_transfers}
