from auctions.models import RightsEntry
from market.db import overlapping
from market.rules.periods import HOUR, Period, hour_number, month_period
from market.rules.terms import Timescale
from nominations.selectors.gates import coming_gates, open_gates
from nominations.selectors.nominations import default_timescales, nomination_sheet
from participants.rules.eligibility import Standing
from tests.simulation.draws.table import between, draws
from tests.simulation.world import MINUTE, SECOND, NothingToDo


def holders(w):
    """Return who has had rights in the busy hours of a timescale whose gate is open."""
    opened = open_gates(w.now).filter(day=w.day).values("timescale")
    entries = RightsEntry.objects.filter(overlapping(w.busy_period()), timescale__in=opened)
    if w.chance(0.9):
        entries = entries.filter(holder__standing=Standing.ACTIVE)
        entries = entries.exclude(holder__name__in=dict(w.unregistered()))
    return sorted(set(entries.values_list("holder__name", "timescale", "direction_id")))


@draws("nominate", daily=6)
def nominate(w, holder=None):
    who, timescale, direction = holder or w.pick(holders(w))
    sheet = nomination_sheet(
        w.stage.participants[who].pk,
        day=w.day,
        timescale=Timescale(timescale),
        direction_id=direction,
        now=w.now,
    )
    if w.by_unit(sheet.unit):
        key, rows = "mw_by_mtu", {row.mtu: row for row in sheet.rows}
    else:
        key, rows = "mw", {row.hour: row for row in sheet.hours}
    rows = {n: row for n, row in rows.items() if row.hour in w.busy_hours() and row.rights_mw}
    w.pick(row for row in rows.values() if not row.lock)
    mw = {n: w.mw(row.rights_mw) for n, row in rows.items() if w.chance(0.03 if row.lock else 0.85)}
    fields = {"who": who, "timescale": timescale, "day": w.day, "direction": direction, key: mw}
    return fields | {"by_operator": w.maybe(0.05, True)}


@draws("default_nomination", daily=0.6, long_term=0.2)
def default_nomination(w):
    firm, timescale = w.pick(w.firms()), w.pick(Timescale)
    active = timescale not in default_timescales(firm.pk)
    return {"who": firm.name, "timescale": timescale, "active": active}


def _gate(w):
    gate = w.pick(coming_gates(w.now).filter(overlapping(w.busy_period()))[:3])
    hour = hour_number(gate.starts_at) if gate.is_intraday else None
    return gate, {"timescale": gate.timescale, "day": gate.day, "hour": hour}


@draws("move_gate", daily=2)
def move_gate(w):
    gate, named = _gate(w)
    shift = MINUTE * w.one_of(-20, -5, 5, 10, 65 if gate.is_intraday else 9)
    closes_at = max(gate.closes_at + shift, w.now + MINUTE)
    opens_at = max(w.one_of(closes_at - MINUTE * 20, gate.opens_at - MINUTE * 10), w.now)
    return named | {"opens": w.maybe(0.4, opens_at), "closes": closes_at}


@draws("cancel_gate", daily=1)
def cancel_gate(w):
    return _gate(w)[1]


@draws("capability", daily=3, long_term=1.5, books=0.2)
def capability(w):
    """Draw an outage or, often, two at one instant."""
    direction, period = w.direction(), w.span()
    if w.chance(0.03):
        period = month_period(w.day)
    outages = [(direction, period)]
    if w.chance(0.3):
        other = next(each for each in w.directions if each != direction)
        next_hour = Period(period.ends_at, period.ends_at + HOUR)
        outages.append(w.one_of((other, period), (other, w.span()), (direction, next_hour)))
    return [
        between(period)
        | {
            "direction": direction,
            "from": min(period.starts_at + MINUTE * w.one_of(0, 0, 0, 25), period.ends_at - MINUTE),
            "mw": w.one_of(0, 1000, w.random.randint(1, 200), *[w.random.randint(1, 800)] * 3),
            "forced_outage": w.maybe(0.2, True),
        }
        for direction, period in outages
    ]


@draws("downtime", daily=1.5, long_term=1.5, books=0.1)
def downtime(w):
    """Stop the workers for a part of a Bidding Period, for a gate or two, or for days."""
    if w.stage.workers_back_at and w.stage.workers_back_at > w.now:
        raise NothingToDo
    minutes = w.one_of(6, 11, 19, 21, 29, 50, 75, 130, 300, 1500, 4500)
    # They come back by the end, so that catching up is always put to the test.
    return {"to": min(w.now + MINUTE * minutes + SECOND * w.one_of(0, 0, 50), w.script.until)}
