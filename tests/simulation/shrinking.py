"""Making a failing script small, by trying smaller ones for as long as they fail alike."""

import re
import time
from collections import defaultdict
from dataclasses import replace

from market.rules.periods import DAY, HOUR, Period, day_of
from midsea.play.events import EVENTS
from tests.simulation.scripts import values_of

_DAILY_CODE = re.compile(r".*-(\d{4})(\d\d)(\d\d)")


class _OutOfTime(Exception):
    pass


def shrink(script, fails, *, seconds, refused):
    """Return the smallest script found in this much processor time for which `fails` is true.

    `refused` returns the ids of the events that were refused in the last script played.
    """
    shrinker = _Shrinker(script, fails, refused, time.process_time() + seconds)
    try:
        shrinker.drop_refused()
        before = None
        while before != shrinker.best:
            before = shrinker.best
            shrinker.end_sooner()
            shrinker.drop_events()
            shrinker.drop_firms()
            shrinker.drop_time_units()
            shrinker.simplify_events()
    except _OutOfTime:
        pass
    return shrinker.best


class _Shrinker:
    def __init__(self, script, fails, refused, deadline):
        self._refused = refused
        self.best, self._fails, self._deadline = script, fails, deadline
        self._tried = {script.text()}

    def attempt(self, script):
        if script.text() in self._tried:
            return False
        if time.process_time() > self._deadline:
            raise _OutOfTime
        self._tried.add(script.text())
        if failed := self._fails(script):
            self.best = script
        return failed

    def drop_refused(self):
        self.attempt(self.best.without(set(self._refused())))

    def end_sooner(self):
        """Bisect over the events' instants and the days between them."""
        script = self.best
        days = (script.start + DAY * n for n in range((script.until - script.start).days + 1))
        ends = sorted({*days, *(event["at"] for event in script.events), script.until})
        low, high = 0, len(ends) - 1
        while low < high:
            middle = (low + high) // 2
            if self.attempt(script.ending(ends[middle])):
                high = middle
            else:
                low = middle + 1

    def start_later(self):
        if self.best.events and (first := self.best.events[0]["at"]) > self.best.start + DAY:
            self.attempt(replace(self.best, start=first - HOUR))

    def drop_events(self):
        """Try the largest group first. One that holds a needed group is needed too."""
        needed = []
        while groups := [g for g in _groups(self.best) if not any(each <= g for each in needed)]:
            group = max(groups, key=len)
            if self.attempt(self.best.without(group)):
                self.drop_refused()
                left = {event["id"] for event in self.best.events}
                needed = [each & left for each in needed if each & left]
                self.start_later()
            else:
                needed.append(group)

    def drop_firms(self):
        named = {event.get(key) for event in self.best.events for key in ("who", "recipient")}
        firms = {name: terms for name, terms in self.best.participants.items() if name in named}
        self.attempt(replace(self.best, participants=firms))

    def drop_time_units(self):
        self.attempt(replace(self.best, time_units=None))

    def simplify_events(self):
        for position in reversed(range(len(self.best.events))):
            while any(
                self.attempt(_with(self.best, position, simpler))
                for simpler in _simpler(self.best.events[position])
            ):
                pass


def _groups(script):
    """Return the ids of events that have something in common, and then of each, latest first."""
    groups = defaultdict(set)
    last_day = next(filter(None, map(_day_concerned, reversed(script.events))), None)
    for position, event in enumerate(reversed(script.events)):
        subject = EVENTS[event["do"]].perform.__module__
        day = _day_concerned(event)
        features = [subject, event["do"], (subject, day), event.get("who"), event.get("auction")]
        # Old events, and those for other days than the last, are the likeliest to be idle.
        features += [("older", n) for n in (2, 8) if event["at"] < script.until - DAY * n]
        features += ["another day"] if day not in (None, last_day) else []
        # Runs of 1, 4, 16 and 64 neighbours.
        features += [(size, position // size) for size in (1, 4, 16, 64)]
        features += [day, "no day" if day is None and "auctions" not in subject else None]
        for feature in filter(None, features):
            groups[feature].add(event["id"])
    return list(groups.values())


def _day_concerned(event):
    values = values_of(event)
    if found := _DAILY_CODE.fullmatch(values.get("auction", "")):
        return "-".join(found.groups())
    day = values.get("day") or ("to" in values and day_of(values["to"] - HOUR))
    return str(day) if day else None


def _with(script, position, event):
    return replace(
        script, events=(*script.events[:position], event, *script.events[position + 1 :])
    )


def _simpler(event):
    """Yield the event with fewer optional fields, bids, hours or units."""
    for key in ("by_operator", "forced_outage", "reductions", "reserve_price", "not_before"):
        if key in event:
            yield {name: value for name, value in event.items() if name != key}
    for key in ("mw", "mw_by_mtu"):
        if isinstance(mw := event.get(key), dict) and len(mw) > 1:
            yield from (event | {key: {n: mw[n]}} for n in mw)
    bids = event.get("bids", ())
    if len(bids) > 1:
        yield from (event | {"bids": [bid]} for bid in bids)
    for key in ("hours", "mtus") if bids else ():
        if len(named := bids[0].get(key) or ()) > 1:
            yield from (event | {"bids": [bid | {key: [n]} for bid in bids]} for n in named)
    if "to" in event:
        period = Period(values_of(event)["from"], values_of(event)["to"]).widened()
        if period.hour_count > 1:
            middle = period.starts_at + HOUR * (period.hour_count // 2)
            yield from (event | {edge: middle} for edge in ("to", "from"))
