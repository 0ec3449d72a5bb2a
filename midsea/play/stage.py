"""What the events of one play share."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from auctions.models import Auction
from auctions.selectors.auctions import auction_coded
from market.actors import Actor, Desk, Role
from market.errors import NotFound
from market.rules.periods import day_of
from midsea import timetable
from participants.models import Participant

STAFF = Actor("scenario", desks=frozenset(Desk))

_DAILY_CODE = re.compile(r".*-(?:DA|ID\d+)-(\d{8})")


@dataclass
class Stage:
    now: datetime
    until: datetime
    participants: dict[str, Participant]
    # What each event made, by its id, for later events and the report.
    made: dict[str, Any] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)

    def acting(self, name: str) -> dict[str, Any]:
        """Return the arguments with which a participant calls a service now."""
        return {"actor": self.actor(name), "participant": self.participants[name], "now": self.now}

    def actor(self, name: str) -> Actor:
        return Actor(name, self.participants[name].pk, frozenset([Role.ADMIN]))

    def auction(self, code: str) -> Auction:
        if daily := _DAILY_CODE.fullmatch(code):
            with suppress(ValueError):
                self.plan(date.fromisoformat(daily[1]))
        return auction_coded(code)

    def plan(self, day: date) -> None:
        """Let an event name a day that the timetable has not reached yet."""
        if day_of(self.now) < day and (day - day_of(self.until)).days <= 7:
            timetable.plan_day(day)

    def outcome_of(self, event_id: str) -> Any:
        if event_id not in self.made:
            raise NotFound("no_such_event", f"Event {event_id} was refused or is still to come.")
        return self.made[event_id]
