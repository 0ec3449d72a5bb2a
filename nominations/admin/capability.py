"""Capability changes and Forced Outages (Rule E7), and the curtailments that follow (Rule E8)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any, ClassVar

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from market.actors import Desk
from market.backoffice import (
    ListAction,
    Preview,
    PreviewTable,
    ReadOnlyAdmin,
    ReadOnlyInline,
    Waiting,
    lines,
)
from market.backoffice.access import works_at
from market.models import CapabilityChange, Direction
from market.rules.money import euro_text
from market.rules.periods import Period
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.selectors import directions
from market.templatetags import display
from market.web.forms import PUBLIC_REASON, DirectionField, InstantField, ReasonField
from nominations.models import Curtailment, Cut
from nominations.selectors.curtailment import (
    compensation_for,
    lost_mwh,
    shortfalls_of,
    standing_cuts,
)
from nominations.selectors.shortage import remaining_shortfalls
from nominations.services.capability import change_capability
from nominations.services.curtailment import CurtailmentOutcome
from participants.models import Participant

_CUTS_SHOWN = 500


class _CapabilityForm(forms.Form):
    direction = DirectionField(required=False, empty_label="Both directions")
    starts_at = InstantField(label="From")
    ends_at = InstantField(label="Until")
    capability_mw = forms.IntegerField(
        label="Capability (MW)", help_text="What the cable can still carry, not what is lost."
    )
    reason = ReasonField(help_text=PUBLIC_REASON)


class ChangeCapability(ListAction):
    label = "Change the capability"
    irreversible = True
    form_class = _CapabilityForm
    forced_outage: ClassVar[bool] = False

    def consequences(self) -> list[str]:
        return [
            "Where rights exceed the new capability they are curtailed, and their holders are told "
            "and compensated. Firm nominations are not touched (Rule E8).",
            "Raising the capability again gives no rights back (Rule E8.4.2).",
        ]

    def preview(self, data: dict[str, Any]) -> Preview:
        outcomes = self._change(data, preview=True)
        return Preview(
            [
                note
                for direction, outcome in outcomes.items()
                for note in _notes(direction, outcome)
            ],
            [table for direction, out in outcomes.items() for table in _tables(direction, out)],
        )

    def perform(self, data: dict[str, Any]) -> str:
        outcomes = self._change(data, preview=False)
        notes = (note for direction, out in outcomes.items() for note in _notes(direction, out))
        return " ".join(["The new capability is published.", *notes])

    def _change(
        self, data: dict[str, Any], *, preview: bool
    ) -> dict[Direction, CurtailmentOutcome]:
        return change_capability(
            actor=self.actor,
            directions=[data["direction"]] if data["direction"] else directions(),
            period=Period(data["starts_at"], data["ends_at"]),
            capability_mw=data["capability_mw"],
            reason=data["reason"],
            forced_outage=self.forced_outage,
            preview=preview,
            now=self.now,
        )


class DeclareForcedOutage(ChangeCapability):
    label = "Declare a Forced Outage"
    forced_outage = True

    def get_initial(self) -> dict[str, Any]:
        return {"starts_at": self.now}


def _energy(cuts: Iterable[Cut]) -> str:
    return display.quantity(lost_mwh(cuts))


def _cost(cuts: Iterable[Cut]) -> str:
    return euro_text(compensation_for(cuts))


def _notes(direction: Direction, outcome: CurtailmentOutcome) -> Iterator[str]:
    if cuts := outcome.cuts:
        capped = any(cut.timescale == Timescale.LONG_TERM for cut in cuts)
        cap = " and before the monthly cap on long-term rights" if capped else ""
        yield f"{direction}: {_energy(cuts)} MWh curtailed, for {_cost(cuts)} before tax{cap}."
    else:
        yield f"{direction}: no rights curtailed."
    for period, mw in outcome.shortfalls:
        yield f"{direction}: firm nominations leave {mw:,} MW short, {display.period(period)}."
    for cancelled in (*outcome.cancelled_returns, *outcome.cancelled_transfers):
        yield f"Cancelled: {cancelled}."
    for returned in dict.fromkeys(cut.returned for cut in outcome.return_cuts):
        yield f"Curtailed, at the expense of that auction's winners: {returned}."
    for auction in outcome.lowered_offers:
        yield f"{auction} offers less, and its bids are trimmed to fit."
    for auction in outcome.awaiting_results:
        yield (
            f"The results of {auction} are not published yet. Its rights are curtailed as needed "
            "when they are, and are left out here."
        )
    for excess in outcome.excess_offers:
        yield (
            f"{excess.auction} offers {excess.mw:,} MW more than is free at "
            f"{display.instant(excess.starts_at)}. Lower its offer, or all holders may be "
            "curtailed when it closes."
        )


def _tables(direction: Direction, outcome: CurtailmentOutcome) -> Iterator[PreviewTable]:
    if not outcome.cuts:
        return
    holders = Participant.objects.in_bulk({cut.holder_id for cut in outcome.cuts})
    groups: dict[tuple[str, str], list[Cut]] = defaultdict(list)
    for cut in outcome.cuts:
        groups[holders[cut.holder_id].name, cut.get_timescale_display()].append(cut)
    by_holder = sorted(groups.items())
    yield PreviewTable(
        f"{direction}: who loses what",
        ["Holder", "Rights", "Lost (MWh)", "Compensation"],
        [(*group, _energy(cuts), _cost(cuts)) for group, cuts in by_holder],
    )
    rows = [
        (*group, display.period(cut.period), cut.lost_mw, cut.kept_mw, euro_text(cut.price))
        for group, cuts in by_holder
        for cut in cuts
    ]
    more = f" (the first {_CUTS_SHOWN} of {len(rows):,} rows)" if len(rows) > _CUTS_SHOWN else ""
    unit = max(u for u in TimeUnit if all(u.fits(cut.period) for cut in outcome.cuts))
    yield PreviewTable(
        f"{direction}: in each {unit.noun}{more}",
        ["Holder", "Rights", "Hours", "Lost (MW)", "Kept (MW)", "Per MWh"],
        rows[:_CUTS_SHOWN],
    )


@admin.register(CapabilityChange)
class CapabilityChangeAdmin(ReadOnlyAdmin[CapabilityChange]):
    list_actions = [DeclareForcedOutage, ChangeCapability]
    list_display = fields = (
        *("starts_at", "ends_at", "direction", "capability_mw"),
        *("forced_outage", "reason", "announced_at"),
    )
    list_filter = ["direction", "forced_outage"]
    search_fields = ["reason"]


class _Cuts(ReadOnlyInline[Cut, Curtailment]):
    model = Cut
    fields = readonly_fields = ("holder", "timescale", "hours", "lost_mw", "kept_mw", "claim")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Cut]:
        return super().get_queryset(request).select_related("holder", "curtailment")

    def hours(self, cut: Cut) -> str:
        return display.period(cut.period)

    @admin.display(description="compensation before tax and cap")
    def claim(self, cut: Cut) -> str:
        [standing] = standing_cuts([cut])
        return euro_text(standing.compensation)


@admin.register(Curtailment)
class CurtailmentAdmin(ReadOnlyAdmin[Curtailment]):
    list_actions = [DeclareForcedOutage, ChangeCapability]
    list_display = ["made_at", "direction", "hours", "highest_shortfall", "reason"]
    list_filter = ["direction"]
    fields = ["made_at", "direction", "hours", "reason", "shortfall_then", "shortfall_now"]
    inlines = [_Cuts]

    def waiting(self, request: HttpRequest, now: datetime) -> Iterable[Waiting]:
        if not works_at(request, [Desk.OPERATIONS]):
            return
        uncovered = Curtailment.objects.filter(ends_at__gt=now).exclude(shortfalls=[])
        for direction in directions():
            own = list(uncovered.filter(direction=direction))
            until = max((curtailment.ends_at for curtailment in own), default=now)
            if own and (short := remaining_shortfalls(direction, Period(now, until))):
                period, mw = short[0]
                cause = next((c for c in own if c.period.overlaps(period)), own[0])
                yield Waiting.on(cause, f"Cover a shortfall of {mw:,} MW", period.starts_at)

    @admin.display(ordering="starts_at")
    def hours(self, curtailment: Curtailment) -> str:
        return display.period(curtailment.period)

    def highest_shortfall(self, curtailment: Curtailment) -> str:
        return f"{max((mw for _, mw in shortfalls_of(curtailment)), default=0):,} MW"

    @admin.display(description="shortfall when curtailed")
    def shortfall_then(self, curtailment: Curtailment) -> str:
        return _shortfalls(shortfalls_of(curtailment))

    @admin.display(description="shortfall that remains")
    def shortfall_now(self, curtailment: Curtailment) -> str:
        return _shortfalls(remaining_shortfalls(curtailment.direction, curtailment.period))


def _shortfalls(parts: Sequence[tuple[Period, int]]) -> str:
    return lines(f"{mw:,} MW, {display.period(period)}" for period, mw in parts) or "None"
