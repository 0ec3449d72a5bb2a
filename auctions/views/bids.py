"""Bidding in an auction and, in a daily one, in the other direction with it."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from auctions.models import Auction
from auctions.rules.bids import Entry, MtuEntry
from auctions.selectors.auctions import auction_coded
from auctions.selectors.bid_checks import BidCheck, credit_warning
from auctions.selectors.bids import bid_set_versions
from auctions.selectors.credit import CreditLimit, credit_limits
from auctions.selectors.thresholds import threshold_warnings
from auctions.services.bidding_together import NewSet, check_together, faults_in, submit_together
from auctions.views.bid_sides import OPPOSITE, Side, share_a_deadline, sides_of
from auctions.views.grid_page import Filling, GridPage
from market.actors import Role
from market.errors import Fault, InputError, NotFound, Refusal
from market.rules.money import Exact, euro_text
from market.rules.time_units import TimeUnit
from market.templatetags.display import hour_label
from market.web.forms import version_in
from participants.access.pages import ParticipantPage

_Changes = Mapping[Side, list[Entry]]


class _AuctionPage(ParticipantPage):
    auction: Auction

    def prepare(self) -> None:
        self.auction = auction_coded(self.kwargs["code"])

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(auction=self.auction, **kwargs)


class _SidesPage(_AuctionPage):
    def prepare(self) -> None:
        super().prepare()
        self.sides = sides_of(self.auction, self.participant.pk, self.now)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        timed = self.sides[:1] if share_a_deadline(self.sides) else self.sides
        return super().get_context_data(sides=self.sides, timed_sides=timed, **kwargs)


class Bids(_SidesPage, GridPage):
    template_name = "auctions/bids.html"

    def prepare(self) -> None:
        super().prepare()
        typed = self.request.POST if self.request.method == "POST" else None
        for side in self.sides:
            # Bids in a direction that opens later would hold back those in the one that is open.
            waits = self.auction.is_open(self.now) and not side.auction.is_open(self.now)
            locked = side.has_ended or waits or not self.actor.has_role(Role.TRADER)
            side.open_grid(typed, now=self.now, locked=locked, in_pair=len(self.sides) > 1)
        self.grids = [side.grid for side in self.sides]
        self.by_prefix = {side.prefix: side for side in self.sides}
        self.open_sides = [s for s in self.sides if not (s.grid.locked or s.grid.is_too_large)]

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            match self.action:
                case "submit" | "confirm":
                    return self._submit()
                case "withdraw":
                    return self._register({self.by_prefix[""]: []})
                case "withdraw-opposite" if OPPOSITE in self.by_prefix:
                    return self._register({self.by_prefix[OPPOSITE]: []})
                case "check":
                    return self._check()
                case "paste":
                    return self.fill(self.paste)
                case "copy":
                    return self.fill(self._copy)
                case "restore":
                    return self.fill(self._restore)
                case "step":
                    for side in self.open_sides:
                        side.grid.add_step()
        except Refusal as refusal:
            return self._refused(refusal)
        return self.show(unsent=True)

    def show(self, **context: Any) -> HttpResponse:
        for side in self.sides:
            if side.is_overtaken and not side.is_touched:
                side.catch_up()
                side.grid.show(side.seen)
        return super().show(**context)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        limit, exposure = self._credit_limit(), self.auction.exposure
        kwargs.setdefault("obligation", None if kwargs.get("unsent") else self._cost({}, limit))
        credit = {
            "spans": exposure.spans,
            "factor": _ratio(limit.position.with_tax(exposure.secured_share)),
            "limitCents": _ratio(limit.amount * 100),
        }
        return super().get_context_data(
            credit_limit=limit.amount, terms={"credit": credit}, **kwargs
        )

    def _changes(self) -> _Changes:
        """Return the bids of each direction that the trader has touched."""
        typed: dict[Side, list[Entry]] = {}
        faults: list[Fault] = []
        for side in self.sides:
            try:
                typed[side] = side.grid.entries()
            except InputError as refusal:
                faults += refusal.faults
        InputError.raise_for(faults)
        if not any(typed.values()):
            raise InputError(
                "no_bids", "The grid holds no bids. To take yours back, withdraw them."
            )
        return {side: entries for side, entries in typed.items() if side.is_touched}

    def _questions(self, changes: _Changes) -> list[str]:
        questions: list[str] = []
        for side, entries in changes.items():
            questions += self.doubts(side.grid, entries, side.seen)
            if not entries:
                questions.append(side.grid.placed("The grid is empty, which withdraws your bids."))
        return questions

    def _submit(self) -> HttpResponse:
        # With no change at all, the trader means the bids in view, which a newer set has replaced.
        changes = self._changes() or {
            side: side.grid.entries() for side in self.open_sides if side.is_overtaken and side.seen
        }
        if not changes:
            messages.info(self.request, "You changed nothing, so nothing was sent.")
            return self._back(changes)
        if questions := self._questions(changes):
            check_together(**self._arguments(changes))
        return self.ask(questions) or self._register(changes)

    def _check(self) -> HttpResponse:
        changes = self._changes()
        checks = dict(zip(changes, check_together(**self._arguments(changes)), strict=True))
        cost = self._weigh(checks)
        for question in self._questions(changes):
            messages.warning(self.request, question)
        state = "The changes are not registered yet." if changes else "You changed nothing."
        text = f"These bids are valid, and could cost {euro_text(cost)} at most. {state}"
        messages.info(self.request, text)
        return self.show(unsent=bool(changes), obligation=cost)

    def _register(self, changes: _Changes) -> HttpResponse:
        receipts = dict(zip(changes, submit_together(**self._arguments(changes)), strict=True))
        checks = {side: receipt.check for side, receipt in receipts.items()}
        lines = [
            side.grid.placed(
                f"Version {receipt.bid_set.version}, receipt {receipt.bid_set.receipt}."
            )
            for side, receipt in receipts.items()
        ]
        cost = self._cost(checks, self._credit_limit())
        outcome = outcome_text(cost if any(changes.values()) else None)
        messages.success(self.request, " ".join([outcome, *lines]))
        self._weigh(checks)
        return self._back(changes)

    def _back(self, sent: _Changes) -> HttpResponse:
        """Show what stands now, without losing what is typed in a direction that was not sent."""
        others = [side for side in self.sides if side not in sent]
        if any(side.is_touched for side in others):
            for side in sent:
                side.catch_up()
                side.grid.show(side.seen)
            return self.show(unsent=True)
        for side in others:
            if side.current and side.is_overtaken:
                text = (
                    f"Version {side.current.version}, which {side.current.submitted_by} registered "
                    "while you were working, stands and is shown below."
                )
                messages.warning(self.request, side.grid.placed(text))
        return redirect("auctions:bids", self.auction.code)

    def _refused(self, refusal: Refusal) -> HttpResponse:
        """Show each fault at its cells. A newer version is named, and may then be replaced."""
        errors, overtaken = [str(fault) for fault in refusal.faults if not fault.field], []
        for side in self.sides:
            faults = faults_in(side.auction, refusal)
            if any(fault.code == "stale_version" for fault in faults):
                side.catch_up()
                overtaken.append(side)
            else:
                errors += side.grid.mark(faults)
        self.errors = errors
        return self.show(unsent=True, overtaken=overtaken)

    def _arguments(self, changes: _Changes) -> dict[str, Any]:
        sets = [NewSet(side.auction, entries, side.version) for side, entries in changes.items()]
        return {"actor": self.actor, "participant": self.participant, "sets": sets, "now": self.now}

    def _credit_limit(self) -> CreditLimit:
        """Return what is left for the bids in the grid, after those in all other auctions."""
        pool = [side.auction for side in self.open_sides]
        return credit_limits([self.participant.pk], now=self.now, auctions=pool)[
            self.participant.pk
        ]

    def _cost(self, checks: Mapping[Side, BidCheck], limit: CreditLimit) -> Fraction:
        """Return the grid's obligation with tax: of these sets, and of what stands beside them."""
        owed = {side: side.current.obligation for side in self.open_sides if side.current}
        owed |= {side: check.obligation_before_tax for side, check in checks.items()}
        return limit.position.with_tax(sum(owed.values(), Fraction(0)))

    def _weigh(self, checks: Mapping[Side, BidCheck]) -> Fraction:
        """Warn of the Credit Limit and the thresholds, and return the obligation."""
        limit = self._credit_limit()
        cost = self._cost(checks, limit)
        if cost and cost > limit.amount:
            messages.warning(self.request, credit_warning(cost, limit.amount))
        bids = [bid for check in checks.values() for bid in check.counted]
        for warning in threshold_warnings(self.participant.pk, bids):
            messages.warning(self.request, warning)
        return cost

    def _copy(self) -> Filling:
        placed = {side: side.bids_of_the_day_before() for side in self.open_sides}
        found = {side: side.auction.entries(bids) for side, (bids, _) in placed.items() if bids}
        dropped = [_dropped(side, mtus) for side, (_, mtus) in placed.items() if mtus]
        if not found:
            message = " ".join(dropped) or "You had no bids for these hours on the day before."
            raise NotFound("no_bids", message)
        cells, notes = self._load(found)
        return cells, [*((messages.WARNING, text) for text in dropped), *notes]

    def _restore(self) -> Filling:
        side, version = self.by_prefix[""], version_in(self.request.POST, "restored")
        return self._load({side: get_object_or_404(side.versions, version=version).entries})

    def _load(self, changes: _Changes) -> Filling:
        for side, entries in changes.items():
            side.grid.require_room(entries)
        cells = [cell for side, entries in changes.items() for cell in side.grid.show(entries)]
        filled = " and ".join(side.auction.direction_id for side in changes)
        return cells, [(messages.INFO, f"Filled in for {filled}. Nothing counts until you submit.")]


class BiddingStatus(_SidesPage):
    """What the grid's page polls, to learn of a colleague's bids or a changed closure."""

    template_name = "auctions/parts/bidding_status.html"

    def prepare(self) -> None:
        super().prepare()
        for side in self.sides:
            side.take_version(self.request.GET)


class BidReceipt(_AuctionPage):
    template_name = "auctions/receipt.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        versions = bid_set_versions(self.auction, self.participant.pk)
        bid_set = get_object_or_404(versions, version=self.kwargs["version"])
        return super().get_context_data(
            bid_set=bid_set,
            current=versions.first(),
            bids=[(self._time_of(entry), entry) for entry in bid_set.entries],
        )

    def _time_of(self, entry: Entry) -> str:
        unit, day = self.auction.unit, self.auction.first_day
        if isinstance(entry, MtuEntry):
            return hour_label(unit.start(day, entry.mtu), unit)
        return hour_label(TimeUnit.HOUR.start(day, entry.hour)) if entry.hour else "All"


def outcome_text(cost: Exact | None) -> str:
    """Rule D8.5.2. Without a cost, the bids are withdrawn."""
    if cost is None:
        return "Your bids are withdrawn."
    return f"Your bids are registered. They could cost {euro_text(cost)} at most."


def _dropped(side: Side, mtus: list[int]) -> str:
    return side.grid.placed(
        f"The day before had shorter time units. What you bid in only a part of these "
        f"{side.auction.unit.noun}s is left out: {', '.join(map(str, mtus))}."
    )


def _ratio(value: Fraction) -> list[str]:
    """Return a fraction for the browser, as text because its numbers are floats."""
    return [str(value.numerator), str(value.denominator)]
