"""The inputs that reach across months. They are few, so they are read once."""

from collections.abc import Collection
from datetime import datetime
from itertools import pairwise
from typing import Any

from midsea.verification.plain import Row, grouped, rows
from midsea.verification.trading.announced import AnnouncedUnits

_ADMITTED = ("participant.admitted", "participant.active")
_BARRED = ("participant.suspended", "participant.terminated")
_RELEASING_GROUNDS = ("operator_breach", "force_majeure")  # Rules F5.4 and F6.9


class Records:
    def __init__(self) -> None:
        self.names = {firm.id: firm.name for firm in rows("participants.Participant", "id", "name")}
        self.ratings = {each.code: each.rating_mw for each in rows("market.Direction")}
        self.rating_changes = grouped(audited("direction.changed"), "subject")
        self.standings = grouped(audited(*_ADMITTED, *_BARRED), "chain")
        self.deferrals = grouped(_deferrals(), "subject")
        # Release 0.1.0 deferred nothing, and did not record the status that it cancelled from.
        unopened = audited("auction.cancelled", actor="timetable", details__was="specified")
        self.cancelled_unopened_at = {each.subject: each.recorded_at for each in unopened}
        self.cancelled_codes = {
            auction.code for auction in rows("auctions.Auction", "code", status="cancelled")
        }
        self.steps_to_come = grouped(
            rows("market.Step", "kind", "subject", "due_at", done_at=None), "kind"
        )
        self.returns = rows("auctions.Return")
        ended = rows("participants.Termination", status="effective", ended_at__isnull=False)
        self.terminations = sorted(ended, key=lambda termination: termination.ended_at)
        for termination in self.terminations:
            termination.rejoined_at = self._rejoined_at(termination)
        notices = _accepted_force_majeures()
        self.force_majeures = grouped(notices, "participant_id")
        # Rights on either side of one of these may fare differently.
        self.turning_points: list[datetime] = sorted(
            {termination.ended_at for termination in self.terminations}.union(
                *((each.starts_at, each.ends_at, each.accepted_at) for each in notices)
            )
        )
        self.units = AnnouncedUnits()

    def name(self, firm: int) -> str:
        return str(self.names.get(firm, f"Participant {firm}"))

    def opposite(self, direction: str) -> str:
        [other] = self.ratings.keys() - {direction}
        return str(other)

    def was_barred(self, firm: int, at: datetime, *, since: datetime | None = None) -> bool:
        """Whether it was suspended or terminated just before an instant, or at any time since."""
        changes = [change for change in self.standings.get(firm, ()) if change.recorded_at < at]
        counted = changes[-1:] + [each for each in changes if since and each.recorded_at > since]
        return any(change.action in _BARRED for change in counted)

    def termination_of(self, firm: int, at: datetime) -> Row | None:
        """Return what ends the participation that an instant belongs to. A firm can join again."""
        for termination in self.terminations:
            if termination.participant_id == firm and not has_rejoined(termination, at):
                return termination
        return None

    def release_of(self, firm: int, at: datetime) -> Row | None:
        """Return that termination, if it frees the firm from paying for later hours."""
        termination = self.termination_of(firm, at)
        return termination if termination and termination.ground in _RELEASING_GROUNDS else None

    def _rejoined_at(self, termination: Row) -> datetime | None:
        changes = self.standings[termination.participant_id]
        for before, after in pairwise(changes):
            if (before.action, before.recorded_at) == (_BARRED[-1], termination.ended_at):
                rejoined_at: datetime = after.recorded_at
                return rejoined_at
        return None


def has_rejoined(termination: Row, at: datetime) -> bool:
    return bool(termination.rejoined_at and termination.rejoined_at < at)


def audited(*actions: str, **where: Any) -> list[Row]:
    columns = ("chain", "recorded_at", "action", "subject", "actor", "details")
    return rows("market.AuditRecord", *columns, action__in=actions, **where)


def steps_done(kind: str, subjects: Collection[str]) -> dict[str, datetime | None]:
    steps = rows("market.Step", "subject", "done_at", kind=kind, subject__in=subjects)
    return {step.subject: step.done_at for step in steps}


def _accepted_force_majeures() -> list[Row]:
    """Return them as they were accepted. For older ones only the audit trail says when."""
    notices = rows("participants.ForceMajeure", status="accepted")
    in_order = []
    for record in audited("force_majeure.accepted") if notices else ():
        for notice in notices:
            if record.subject.startswith(f"Force Majeure {notice.id} of "):
                notice.accepted_at = notice.accepted_at or record.recorded_at
                notices.remove(notice)
                in_order.append(notice)
                break
    return in_order + [notice for notice in notices if notice.accepted_at]


def _deferrals() -> list[Row]:
    """Return those that give the Bidding Period as it was and became. Older ones do not."""
    deferrals = [each for each in audited("auction.deferred") if "closes_at" in each.details]
    for each in deferrals:
        each.was_opening, each.opens_at = map(datetime.fromisoformat, each.details["opens_at"])
        each.was_closing, each.closes_at = map(datetime.fromisoformat, each.details["closes_at"])
    return deferrals
