"""What transfers of day-ahead and intraday rights need from the gates.

Gates belong to an app above this one, so the setting `GATEKEEPER` names the class that answers.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import datetime

from django.conf import settings
from django.utils.module_loading import import_string

from auctions.models import Transfer
from market.rules.periods import Period
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit


@dataclass(frozen=True)
class GateUnit:
    """A time unit of a holder's daily rights: until when it can change hands, or else why not."""

    closes_at: datetime | None
    why_closed: str = ""
    nominated_mw: int = 0


class Gatekeeper(ABC):
    @abstractmethod
    def units(
        self,
        holder_id: int,
        *,
        direction_id: str,
        timescale: Timescale,
        period: Period,
        unit: TimeUnit,
        now: datetime,
    ) -> dict[datetime, GateUnit]:
        """Return each unit of a period within one Contract Day, by its start."""

    @abstractmethod
    def follow(self, transfer: Transfer, *, now: datetime) -> None:
        """Fit both sides' nominations to a transfer just accepted. The caller holds the lock."""


def gatekeeper() -> Gatekeeper:
    keeper: Gatekeeper = import_string(settings.GATEKEEPER)()
    return keeper
