"""The capability and its changes for everyone (Rule E7), and a holder's own cuts (Rule E8.3)."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.views.generic import ListView

from market.models import CapabilityChange, Direction
from market.rules.periods import DAY, Period, contract_day, day_of, local_instant
from market.rules.time_units import TimeUnit
from market.selectors import capability_mw, directions
from market.templatetags import display
from market.web.charts import Chart, Column, column_chart
from market.web.forms import chosen
from nominations.models import Curtailment, Cut
from nominations.selectors.curtailment import cuts_of, lost_mwh, standing_cuts
from participants.access.pages import PAGE_SIZE, ParticipantList, PublicView

_DAYS_CHARTED = 28
_CURTAILMENTS_SHOWN = 10


class _CurtailmentForm(forms.Form):
    curtailment = forms.IntegerField(min_value=1, max_value=2**63 - 1)


class Outages(PublicView, ListView[CapabilityChange]):
    template_name = "nominations/outages.html"
    model = CapabilityChange
    paginate_by = PAGE_SIZE

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        today = day_of(self.now)
        period = Period(local_instant(today), local_instant(today + DAY * _DAYS_CHARTED))
        return super().get_context_data(
            charts=[(direction, _lowest_by_day(direction, period)) for direction in directions()],
            curtailments=Curtailment.objects.all()[:_CURTAILMENTS_SHOWN],
        )


class Curtailments(ParticipantList[Cut]):
    template_name = "nominations/curtailments.html"

    def prepare(self) -> None:
        self.only = chosen(_CurtailmentForm, self.request.GET, curtailment=None)[1]["curtailment"]

    def get_queryset(self) -> QuerySet[Cut]:
        cuts = cuts_of(self.participant.pk).order_by("-curtailment_id", "starts_at", "id")
        return cuts.filter(curtailment_id=self.only) if self.only else cuts

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data()
        cuts = standing_cuts(list(context["object_list"]))
        rows = [(each.cut, lost_mwh([each.cut]), each) for each in cuts]
        return context | {"rows": rows}


def _lowest_by_day(direction: Direction, period: Period) -> Chart:
    hourly = capability_mw(direction, period, TimeUnit.HOUR)
    columns = []
    for day in period.days():
        mw = min(hourly[hour] for hour in contract_day(day).hours())
        values = {"Available": mw, "Unavailable": max(direction.rating_mw - mw, 0)}
        columns.append(Column(f"{day.day} {day:%b}", display.day(day), values))
    return column_chart(
        columns,
        title=f"Lowest capability by day, {direction}",
        unit="MW",
        series=["Available", "Unavailable"],
    )
