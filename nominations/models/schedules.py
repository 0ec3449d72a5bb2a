from django.db import models

from market.db import AppendOnly
from market.models import Direction
from market.rules.terms import Timescale
from market.seals import SealedModel
from participants.models import ReceivedDocument


class ScheduleSeries(SealedModel):
    """One day of a time series in an accepted schedule, under its sender's own names.

    Units are those of its own day and timescale.
    """

    document = models.ForeignKey(ReceivedDocument, models.PROTECT, related_name="+")
    day = models.DateField("Contract Day", db_index=True)
    timescale = models.CharField(max_length=10, choices=Timescale.choices())
    direction = models.ForeignKey(Direction, models.PROTECT, related_name="+", db_index=False)
    nomination_version = models.PositiveIntegerField(
        help_text="The version that stood once the schedule was accepted; 0 if there was none."
    )
    terms = models.JSONField(help_text="Its id, version, business type, contract and parties.")
    mw = models.JSONField("MW", help_text="[unit, MW], as written.")
    firm_mw = models.JSONField(
        "firm MW",
        null=True,
        blank=True,
        help_text="If it is a total: [unit, MW] that it includes from earlier timescales.",
    )

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "schedule series"
        constraints = [AppendOnly(name="schedule_series_append_only")]

    def __str__(self) -> str:
        return f"{self.timescale} series {self.direction_id} for {self.day}"

    @property
    def asked_mw(self) -> dict[int, int]:
        """Return by unit what it asks for in its own timescale."""
        firm = dict(self.firm_mw or ())
        return {mtu: mw - firm.get(mtu, 0) for mtu, mw in self.mw}
