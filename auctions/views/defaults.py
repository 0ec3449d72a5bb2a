"""Default Bids (Rules D5.5, D8.6 and D9.6)."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from auctions.models import Auction, DefaultBid
from auctions.rules.bids import Entry, MtuEntry
from auctions.rules.limits import summary
from auctions.rules.products import Product
from auctions.selectors.bids import default_bids
from auctions.selectors.recent_prices import recent_prices
from auctions.selectors.thresholds import bid_limits, bid_thresholds
from auctions.services.default_bids import limit_faults, set_default_bid
from auctions.views.bid_grid import BidGrid
from auctions.views.grid_page import GridPage
from market.actors import Role
from market.db import columns_of
from market.errors import InputError, Refusal
from market.rules.periods import DAY, contract_day, day_of
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit
from market.selectors import require_timescale, timescales_since, unit_calendar
from market.templatetags.display import hour_label
from market.web.forms import DirectionField, version_in
from participants.access.pages import ParticipantPage

_CLOCK_HOURS = 24
_DAILY = (Timescale.DAY_AHEAD, Timescale.INTRADAY)


class _KindForm(forms.Form):
    auctions = forms.ChoiceField()
    direction = DirectionField()
    form = forms.TypedChoiceField(label="Form (long-term)", choices=Form.choices(), coerce=Form)

    def __init__(self, *args: Any, timescales: Collection[Timescale] = _DAILY) -> None:
        super().__init__(*args)
        daily = [(scale.value, scale.label) for scale in _DAILY if scale in timescales]
        self.fields["auctions"] = forms.ChoiceField(choices=[*daily, *Product.choices()])

    def key(self) -> dict[str, Any]:
        """Return the kind of auction, as `set_default_bid` takes it."""
        kind, is_daily = self.cleaned_data["auctions"], self.cleaned_data["auctions"] in _DAILY
        return {
            "timescale": Timescale(kind) if is_daily else Timescale.LONG_TERM,
            "product": None if is_daily else Product(kind),
            "form": Form.BASE if is_daily else self.cleaned_data["form"],
            "direction": self.cleaned_data["direction"],
        }


class DefaultBids(ParticipantPage):
    template_name = "auctions/default_bids.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        limits = bid_limits(self.participant.pk)
        defaults = [
            (default, summary(limit_faults(default, limits.limits, now=self.now)))
            for default in default_bids(self.participant.pk)
        ]
        return super().get_context_data(
            defaults=defaults,
            form=_KindForm(timescales=timescales_since(day_of(self.now))),
            limits=limits,
            thresholds=bid_thresholds(self.participant.pk),
        )


class DefaultBidGrid(GridPage):
    template_name = "auctions/default_bid.html"

    def prepare(self) -> None:
        kind = _KindForm(self.request.GET)
        if not kind.is_valid():
            raise InputError("invalid_kind", "Choose the auctions and the direction first.")
        self.key = kind.key()
        stored = self.key | {"product": self.key["product"] or ""}
        self.default = default_bids(self.participant.pk).filter(**stored).first()
        if not self.default:
            require_timescale(self.key["timescale"], since=day_of(self.now))
        self.saved = self.default.entries if self.default else []
        unit = self._unit()
        self.grid = BidGrid(
            _stand_in(stored | {"mtu_minutes": unit}, self.now),
            recent_prices(DefaultBid(**stored), now=self.now, unit=unit),
            locked=not self.actor.has_role(Role.TRADER),
            label=_clock_label,
        )
        self.grids = [self.grid]

    def _unit(self) -> TimeUnit:
        """Return the unit that the page was drawn in, or the finest that is saved or to come."""
        if (drawn := version_in(self.request.POST, "mtu_minutes")) in list(TimeUnit):
            return TimeUnit(drawn)
        coming = unit_calendar().since(day_of(self.now)).values()
        saved = self.default.unit if self.default and self.default.mtu_entries else TimeUnit.HOUR
        return min(saved, *(units[self.key["timescale"]] for units in coming))

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        self.grid.show(self.saved)
        return self.show()

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        self.grid.take(request.POST)
        try:
            match self.action:
                case "submit" | "confirm":
                    entries = self.grid.entries()
                    doubts = list(self.doubts(self.grid, entries, self.saved))
                    return self.ask(doubts) or self._save(entries)
                case "withdraw":
                    return self._save([])
                case "paste":
                    return self.fill(self.paste)
                case "step":
                    self.grid.add_step()
        except Refusal as refusal:
            self.errors = self.grid.mark(refusal.faults)
        return self.show(unsent=True)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(key=self.key, default=self.default, **kwargs)

    def _save(self, entries: list[Entry]) -> HttpResponse:
        has_parts = any(isinstance(entry, MtuEntry) for entry in entries)
        set_default_bid(
            actor=self.actor,
            participant=self.participant,
            entries=entries,
            unit=self.grid.unit if has_parts else TimeUnit.HOUR,
            now=self.now,
            **self.key,
        )
        messages.success(
            self.request, f"Your Default Bid is {'saved' if entries else 'cancelled'}."
        )
        return redirect("auctions:default_bids")


def _clock_label(starts_at: datetime, unit: TimeUnit) -> str:
    times = hour_label(starts_at, unit).split()[0]
    return f"{times.replace('–00:00', '–24:00')} CE(S)T"


def _stand_in(kind: dict[str, Any], now: datetime) -> Auction:
    """Return an auction, never stored, for the next day whose hours go just as the clock does."""
    days = (contract_day(day_of(now) + DAY * count) for count in (1, 2))
    day = next(each for each in days if each.hour_count == _CLOCK_HOURS)
    return Auction(pk=0, code=f"{kind['direction']}-DEFAULT", **kind, **columns_of(day))
