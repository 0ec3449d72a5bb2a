"""The Loss Factor, ratings, the timetable, time units, holidays and daily transfers."""

from market.files.yaml import fields as f
from market.files.yaml.fields import Default
from market.rules.terms import Timescale
from market.rules.written_times import LATE_GATE_FIELDS, SCHEDULE_2_FIELDS, WINDOW_FIELDS
from market.selectors import direction_named
from midsea import amendments
from midsea.play.events.kinds import MINUTES, event
from midsea.play.stage import Stage, Values

_WINDOW = f.record({**dict.fromkeys(WINDOW_FIELDS, f.text), "days_before": Default(f.whole, 0)})
_TIMES = f.record(
    {
        name: Default(f.whole if name.endswith(("_minutes", "_day")) else f.text)
        for name in (*SCHEDULE_2_FIELDS, "invoice_business_day", "invoice_time")
    }
    | {
        "intraday_windows": Default(f.list_of(_WINDOW)),
        "late_gates": Default(f.list_of(f.record(dict.fromkeys(LATE_GATE_FIELDS, f.text)))),
    }
)
_UNITS = f.record({timescale.value: Default(MINUTES) for timescale in Timescale})


@event("loss_factor", percent=f.decimal, valid_from=f.day, borne=Default(f.text))
def _loss_factor(stage: Stage, e: Values) -> None:
    amendments.set_loss_factor(
        **stage.staff(e), percent=e["percent"], valid_from=e["valid_from"], borne=e["borne"]
    )


@event("withdraw_loss_factor", valid_from=f.day)
def _withdraw_loss_factor(stage: Stage, e: Values) -> None:
    amendments.withdraw_loss_factor(**stage.staff(e), valid_from=e["valid_from"])


@event("raise_rating", direction=f.text, mw=f.quantity)
def _raise_rating(stage: Stage, e: Values) -> None:
    direction = direction_named(e["direction"])
    amendments.set_rating(**stage.staff(e), direction=direction, rating_mw=e["mw"])


@event("timetable", times=_TIMES, valid_from=Default(f.day))
def _timetable(stage: Stage, e: Values) -> None:
    given = {name: value for name, value in e["times"].items() if value is not None}
    amendments.change_timetable(**stage.staff(e), valid_from=e["valid_from"], **given)


@event("withdraw_timetable")
def _withdraw_timetable(stage: Stage, e: Values) -> None:
    amendments.withdraw_timetable_change(**stage.staff(e))


@event("time_units", units=_UNITS, valid_from=Default(f.day))
def _time_units(stage: Stage, e: Values) -> None:
    given = {name: minutes for name, minutes in e["units"].items() if minutes}
    amendments.set_time_units(**stage.staff(e), minutes=given, valid_from=e["valid_from"])


@event("holiday", day=f.day)
def _holiday(stage: Stage, e: Values) -> None:
    amendments.set_holiday(**stage.staff(e), day=e["day"], name="Holiday")


@event("withdraw_holiday", day=f.day)
def _withdraw_holiday(stage: Stage, e: Values) -> None:
    amendments.withdraw_holiday(**stage.staff(e), day=e["day"])


@event("daily_transfers", active=Default(f.flag, True))
def _daily_transfers(stage: Stage, e: Values) -> None:
    amendments.change_interconnector(**stage.staff(e), daily_transfers=e["active"])
