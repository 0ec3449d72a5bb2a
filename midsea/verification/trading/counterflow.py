"""Intraday nominations against the flow, which a shortage freezes (Rule E8.4.8)."""

from datetime import datetime

from midsea.verification.plain import Row, rows
from midsea.verification.trading.announced import INTRADAY
from midsea.verification.trading.position import Position
from midsea.verification.trading.slot import Holder

_TESTS = ("capability.changed", "auction.cleared", "auction.cancelled")


def entered_against_the_flow(position: Position, at: datetime) -> dict[Holder, set[int]]:
    """Return every figure that each such nomination may have had at a test in an instant."""
    slot, entered = position.slot, {}
    for holder, versions in slot.versions.items():
        if (
            holder.timescale == INTRADAY
            and holder not in position.frozen_mw
            and not slot.is_firm(INTRADAY, at)
            and position.flow_mw(holder.direction, at, {}) < 0
        ):
            mws = {0}
            for version in versions:
                if version.submitted_at < at or (
                    version.submitted_at == at and _came_first(version)
                ):
                    mws = {slot.nominated_mw(version)}
                elif version.submitted_at == at:
                    mws.add(slot.nominated_mw(version))
            entered[holder] = mws
    return entered


def to_be_frozen(position: Position, at: datetime) -> dict[Holder, int]:
    """Return those that stood at every test in an instant."""
    entered = entered_against_the_flow(position, at).items()
    return {holder: max(mws) for holder, mws in entered if len(mws) == 1 and max(mws)}


def frozen_holder(frozen: Row) -> Holder:
    return Holder(frozen.participant_id, INTRADAY, frozen.direction_id)


def _came_first(version: Row) -> bool:
    """Whether the audit trail has it ahead of all in its instant that could find a shortage."""
    for record in rows("market.AuditRecord", "action", "details", recorded_at=version.submitted_at):
        if record.details.get("receipt") == str(version.receipt):
            return True
        if record.action in _TESTS:
            break
    return False
