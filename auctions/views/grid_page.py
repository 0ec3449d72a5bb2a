"""What the pages with a bid grid share: filling it in, and asking before a likely slip."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from hashlib import sha256
from itertools import starmap
from typing import Any

from django.contrib import messages
from django.http import HttpResponse, JsonResponse

from auctions.files.pasted_bids import NAME, read_pasted_bids
from auctions.models import BidThresholds
from auctions.rules.bids import MAX_PRICE, Entry, MtuEntry
from auctions.selectors.thresholds import bid_limits, bid_thresholds
from auctions.views.bid_grid import BidGrid
from market.errors import Conflict, Refusal
from market.rules.money import Exact, to_cents
from market.web.grids import Cell, rows_of
from participants.access.pages import ParticipantPage

# A message's level, and its text.
Note = tuple[int, str]
# The cells that were filled in, and what to say of it.
Filling = tuple[list[Cell], list[Note]]

_MOST_NOTES = 8


class GridPage(ParticipantPage):
    grids: list[BidGrid]
    errors: Sequence[str] = ()

    @cached_property
    def thresholds(self) -> BidThresholds:
        return bid_thresholds(self.participant.pk)

    @property
    def shown_grids(self) -> list[BidGrid]:
        return [grid for grid in self.grids if not grid.is_too_large]

    @property
    def default_grid(self) -> BidGrid:
        """Return the one that the address names, unless only the other takes bids."""
        return min(self.grids, key=lambda grid: (grid.locked, grid.prefix))

    @property
    def chosen_grid(self) -> BidGrid:
        """Return the one to show on a phone, which has room for one."""
        by_number = {str(number): grid for number, grid in enumerate(self.shown_grids, start=1)}
        return by_number.get(self.request.POST.get("shown", ""), self.default_grid)

    @property
    def action(self) -> str:
        """A table left in the paste box is read before anything is sent without it."""
        action = self.request.POST.get("do", "")
        is_waiting = self.request.POST.get("table", "").strip()
        return "paste" if is_waiting and not action.startswith(("withdraw", "copy")) else action

    def show(self, **context: Any) -> HttpResponse:
        return self.render_to_response(self.get_context_data(**context))

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        grids, limits = self.shown_grids, bid_limits(self.participant.pk)
        terms = kwargs.pop("terms", {}) | {
            "mostCents": to_cents(MAX_PRICE),
            "thresholds": {"cents": _cents(self.thresholds.price), "mw": self.thresholds.mw},
            "limits": {
                "cents": _cents(limits.price),
                "mw": limits.mw,
                "obligationCents": _cents(limits.obligation),
            },
        }
        return super().get_context_data(
            grids=grids,
            rows=list(rows_of((grid.hours for grid in grids), self.request.POST)),
            editable=any(not grid.locked for grid in self.grids),
            can_type=any(not grid.locked for grid in grids),
            thresholds=self.thresholds,
            limits=limits,
            terms=terms,
            **kwargs,
        )

    def fill(self, source: Callable[[], Filling]) -> HttpResponse:
        """Fill in cells. The page's script asks for them alone, so that it can undo the step."""
        try:
            cells, notes = source()
        except Refusal as refusal:
            cells, notes = [], [(messages.ERROR, "Nothing was filled in.")]
            notes += [(messages.ERROR, str(fault)) for fault in refusal.faults]
        if (more := len(notes) - _MOST_NOTES) > 0 and not cells:
            notes[_MOST_NOTES:] = [(messages.ERROR, f"There are {more} more faults.")]
        if self.request.headers.get("Accept") == "application/json":
            return JsonResponse(
                {
                    "steps": [grid.step_count for grid in self.shown_grids],
                    "cells": {cell.name: cell.text for cell in cells},
                    "notes": [(messages.DEFAULT_TAGS[level], text) for level, text in notes],
                }
            )
        for level, text in notes:
            messages.add_message(self.request, level, text)
        return self.show(unsent=True, table="" if cells else self.request.POST.get("table", ""))

    def paste(self) -> Filling:
        at = self.request.POST.get("at", "")
        by_auction = {grid.auction: grid for grid in self.grids}
        into = next((grid for grid in self.grids if grid.line_of(at)), self.default_grid)
        line = into.line_of(at)
        pasted, warnings = read_pasted_bids(
            self.request.POST.get("table", ""),
            into=into.auction,
            beside=[auction for auction in by_auction if auction != into.auction],
            first_hour=line.number if line and not line.is_part else None,
            first_mtu=line.number if line and line.is_part else None,
        )
        taken = []
        for each in pasted:
            grid = by_auction[each.auction]
            if grid.locked or grid.is_too_large:
                direction = each.auction.direction_id
                warnings.append(f"{NAME}: {direction} is left out, as its grid takes no bids now.")
            else:
                grid.require_room(each.entries)
                taken.append(each)
        if not taken:
            raise Conflict("auction_not_open", warnings[-1])
        cells: list[Cell] = []
        counts = []
        for auction, mtus, entries in taken:
            cells += by_auction[auction].show(entries, mtus)
            where = (
                "" if auction.is_long_term else f" in {auction.unit.noun}s {mtus[0]} to {mtus[-1]}"
            )
            counts.append(f"{len(entries)} for {auction.direction_id}{where}")
        summary = f"Bids pasted, in place of any that were there: {'; '.join(counts)}."
        return cells, [*((messages.WARNING, text) for text in warnings), (messages.INFO, summary)]

    def doubts(
        self, grid: BidGrid, entries: Iterable[Entry], standing: Iterable[Entry]
    ) -> Iterator[str]:
        """Name the new prices far above recent ones, unless the firm has a measure of its own."""
        if self.thresholds.price is not None:
            return
        known, usual = {entry.price for entry in standing}, grid.recent.highest_usual
        times: dict[Decimal, dict[str, list[int | None]]] = {}
        for entry in entries:
            if entry.price > usual and entry.price not in known:
                noun, number = (
                    (grid.unit.noun, entry.mtu)
                    if isinstance(entry, MtuEntry)
                    else ("hour", entry.hour)
                )
                times.setdefault(entry.price, {}).setdefault(noun, []).append(number)
        for price, numbers in sorted(times.items(), reverse=True):
            place = (
                " and ".join(starmap(_listed, numbers.items())) if grid.is_hourly else "all hours"
            )
            yield grid.placed(f"{place.capitalize()}: {grid.recent.doubt(price)}.")

    def ask(self, questions: Sequence[str]) -> HttpResponse | None:
        """Return the page with its questions, unless the trader has just said yes to these."""
        asked = sha256("\n".join(questions).encode()).hexdigest()
        if not questions or (self.action, self.request.POST.get("asked")) == ("confirm", asked):
            return None
        return self.show(unsent=True, questions=questions, asked=asked)


def _listed(noun: str, numbers: Sequence[int | None]) -> str:
    return f"{noun}{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def _cents(euros: Exact | None) -> int | None:
    return None if euros is None else to_cents(euros)
