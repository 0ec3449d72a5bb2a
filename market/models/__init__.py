from market.models.approvals import ApprovalRequest
from market.models.audit import AuditRecord
from market.models.destinations import (
    Destination,
    DocumentNumbering,
    DocumentOrder,
    OutgoingDocument,
)
from market.models.interconnector import (
    CapabilityChange,
    Direction,
    Interconnector,
    LossFactor,
    Zone,
)
from market.models.outbox import OutboxEntry
from market.models.steps import Step
from market.models.timetable import (
    Holiday,
    IntradayWindow,
    LateGate,
    Timetable,
    TimetableChange,
    TimeUnitChange,
    TrainingClock,
)

__all__ = [
    "ApprovalRequest",
    "AuditRecord",
    "CapabilityChange",
    "Destination",
    "Direction",
    "DocumentNumbering",
    "DocumentOrder",
    "Holiday",
    "Interconnector",
    "IntradayWindow",
    "LateGate",
    "LossFactor",
    "OutboxEntry",
    "OutgoingDocument",
    "Step",
    "TimeUnitChange",
    "Timetable",
    "TimetableChange",
    "TrainingClock",
    "Zone",
]
