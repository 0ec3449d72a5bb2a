"""A slot's history, instant by instant: nobody is overdrawn, and every shortage is met."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import groupby, product

from midsea.verification.plain import Row, grouped, on_the_clock
from midsea.verification.trading import counterflow
from midsea.verification.trading.announced import LONG_TERM
from midsea.verification.trading.capability import Capability
from midsea.verification.trading.cuts import check_cuts, check_spread
from midsea.verification.trading.findings import Law
from midsea.verification.trading.losses import Readings, readings_of
from midsea.verification.trading.position import Position
from midsea.verification.trading.records import has_rejoined
from midsea.verification.trading.shortage import Shortage, passed_on
from midsea.verification.trading.slot import Holder, Slot, holder_of

_PUBLISHED = ("provisional", "final")


def replayed(slot: Slot) -> tuple[Position, Readings]:
    """Check the history, and return where it ends, with the losses that are still to be judged."""
    history = _History(slot)
    for at in history.instants:
        history.live_through(at)
    return history.position, history.readings


class _History:
    def __init__(self, slot: Slot) -> None:
        month, records = slot.month, slot.records
        self.slot, self.position = slot, Position(slot)
        self.changes = grouped(_changes_tested(slot), "announced_at")
        self.capability = {
            direction: Capability(records, direction, slot.span, month.changes[slot.starts_at])
            for direction in records.ratings
        }
        self.freezes = grouped(month.frozen[slot.starts_at], "frozen_at")
        self.return_cuts = grouped(month.return_cuts[slot.starts_at], "reference")
        self.acts = _acts(slot.entries)
        # Curtailments that cut only returns have no rows in the ledger.
        booked = {entry.reference for entry in slot.entries}
        self.unbooked = grouped(
            [month.curtailments[ref] for ref in self.return_cuts if ref not in booked], "made_at"
        )
        firms = {holder.firm for holder in slot.ledger}
        self.terminations = [each for each in records.terminations if each.participant_id in firms]
        self.force_majeures = grouped(
            [
                notice
                for firm in firms
                for notice in records.force_majeures[firm]
                if all(slot.covered_by(notice))
            ],
            "accepted_at",
        )
        self.instants = sorted(
            {*self.acts, *self.changes, *self.freezes, *self.unbooked, *self.force_majeures}
            | {termination.ended_at for termination in self.terminations}
            # An outage while results are secret is met when they are published.
            | {
                sale.secret_until
                for sale in slot.sales.values()
                if self.changes and sale.secret_until and sale.auction.status in _PUBLISHED
            }
        )
        # The auctions whose returns' part of a cut is due to be passed on.
        self.to_pass_on: set[int] = set()
        self.readings: Readings = {}

    def live_through(self, at: datetime) -> None:
        position, acts, unbooked = self.position, self.acts[at], self.unbooked[at]
        struck = self._struck_by_force_majeure(at)
        was_short = bool(self.freezes[at]) and self._could_be_short(at)
        for act in acts:
            curtailment = self.slot.month.curtailments.get(act[0].reference)
            while unbooked and self._comes_first(unbooked[0], curtailment, at):
                self._curtail(unbooked.pop(0), [], at)
            if curtailment and act[0].cause == "curtailed":
                self._curtail(curtailment, act, at)
            self._book(act)
            was_short = was_short or (bool(self.freezes[at]) and self._could_be_short(at))
        for curtailment in unbooked:
            self._curtail(curtailment, [], at)

        self._take_stored_freezes(at, was_short)
        is_tested = self.changes[at] or any(act[0].cause == "allocated" for act in acts)
        if is_tested and self.slot.versions and any(s.quantity_mw for s in self._shortages(at)):
            position.frozen_mw |= counterflow.to_be_frozen(position, at)
        self._check_passed_on()
        self._check_nothing_is_left_to_curtail(at)
        self._check_withdrawals(at, struck)

    def _book(self, act: list[Row]) -> None:
        slot, position = self.slot, self.position
        for entry in act:
            position.book(entry)
            if entry.cause == "allocated":
                self.to_pass_on.add(entry.source_id)
            elif entry.cause == "returned" and entry.mw > 0 and entry.reference in slot.returns:
                self.to_pass_on.add(slot.returns[entry.reference].auction_id)
        for entry in act:
            holder = holder_of(entry)
            if (mw := position.lots[holder][entry.source_id]) < 0:
                subject = f"{slot.named(holder)} from {slot.sales[entry.source_id].code}"
                slot.report(Law.RIGHTS, subject, f"it holds {mw} MW once {entry.cause}")
            if entry.cause == "withdrawn":
                self._check_holds_nothing(Law.RIGHTS, holder, entry.reference)

    def _comes_first(self, unbooked: Row, other: Row | None, at: datetime) -> bool:
        """A curtailment without rows in the ledger came while nobody held anything."""
        held_mw = self.position.exposed_mw(unbooked.direction_id, at, self.position.frozen_mw)
        return bool(other and other.id > unbooked.id) or (
            not held_mw and bool(self.position.returns_left_mw(unbooked.direction_id))
        )

    def _curtail(self, curtailment: Row, act: list[Row], at: datetime) -> None:
        """Check a curtailment against the position before it."""
        position, reference = self.position, f"curtailment {curtailment.id}"
        return_cuts: Counter[str] = Counter()
        for cut in self.return_cuts[reference]:
            return_cuts[f"return {cut.returned_id}"] += cut.lost_mw
        if curtailment.auction_id:
            self._pass_on(curtailment, act)
        else:
            self._check_passed_on(curtailment.direction_id)
            # A holder's unit can be longer than the shortage.
            if self._could_be_short(at):
                position.frozen_mw |= counterflow.to_be_frozen(position, at)
            shortages = self._possible_shortages(curtailment, at)
            self.readings[reference] = readings_of(shortages, act, return_cuts)
            check_spread(position, act)
        check_cuts(position, curtailment, act)
        position.return_cut_mw += return_cuts

    def _possible_shortages(self, curtailment: Row, at: datetime) -> list[Shortage]:
        """Return the shortage at each point of the instant where the curtailment may lie."""
        position, direction = self.position, curtailment.direction_id
        stored = {counterflow.frozen_holder(each): each.mw for each in self.freezes[at]}
        return [
            Shortage(position, direction, at, capability_mw, frozen_mw, after_closures)
            for capability_mw, frozen_mw, after_closures in product(
                reversed(self.capability[direction].during(curtailment.made_at)),
                [position.frozen_mw] + [stored | position.frozen_mw] * bool(stored),
                [True] + [False] * bool(self.slot.returns),
            )
        ]

    def _pass_on(self, curtailment: Row, act: list[Row]) -> None:
        source = curtailment.auction_id
        due = self._due_to_pass_on(source) if source in self.to_pass_on else Counter()
        self.to_pass_on.discard(source)
        lost: Counter[tuple[Holder, int]] = Counter()
        for entry in act:
            lost[holder_of(entry), entry.source_id] -= entry.mw
        self._compare_passed_on(source, lost, due)

    def _check_passed_on(self, direction: str | None = None) -> None:
        """The returns' part falls before anyone is cut again."""
        for source in sorted(self.to_pass_on):
            if direction in (None, self.slot.sales[source].auction.direction_id):
                self.to_pass_on.discard(source)
                self._compare_passed_on(source, Counter(), self._due_to_pass_on(source))

    def _due_to_pass_on(self, source: int) -> Counter[tuple[Holder, int]]:
        return passed_on(self.position, self.slot.sales[source])

    def _compare_passed_on(
        self, source: int, lost: Counter[tuple[Holder, int]], due: Counter[tuple[Holder, int]]
    ) -> None:
        for key in sorted(lost.keys() | due.keys()):
            if lost[key] != due[key]:
                self.slot.report(
                    Law.CURTAILMENT,
                    f"{self.slot.named(key[0])}, returns into {self.slot.sales[source].code}",
                    f"it bears {lost[key]} MW of their cut, and should bear {due[key]} MW",
                )

    def _shortages(self, at: datetime, *, at_worst: bool = False) -> list[Shortage]:
        position, shortages = self.position, []
        for direction, capability in self.capability.items():
            mws = capability.during(at)
            if at_worst:
                shortages.append(Shortage(position, direction, at, min(mws), {}, False))
            else:
                shortages.append(Shortage(position, direction, at, mws[-1], position.frozen_mw))
        return shortages

    def _could_be_short(self, at: datetime) -> bool:
        return any(shortage.quantity_mw for shortage in self._shortages(at, at_worst=True))

    def _take_stored_freezes(self, at: datetime, was_short: bool) -> None:
        position = self.position
        entered = counterflow.entered_against_the_flow(position, at) if self.freezes[at] else {}
        for frozen in self.freezes[at]:
            holder = counterflow.frozen_holder(frozen)
            mws = entered.get(holder, {position.frozen_mw.get(holder, 0)}) if was_short else {0}
            if frozen.mw in mws:
                position.frozen_mw[holder] = frozen.mw
            else:
                self.slot.report(
                    Law.CURTAILMENT,
                    f"{self.slot.named(holder)}, frozen on {on_the_clock(at)}",
                    f"{frozen.mw} MW are frozen, and {max(mws)} MW ran against a shortage",
                )

    def _check_nothing_is_left_to_curtail(self, at: datetime) -> None:
        for shortage in self._shortages(at):
            if shortage.quantity_mw and shortage.rights_mw and not self._is_secret(shortage):
                self.slot.report(
                    Law.CURTAILMENT,
                    shortage.direction,
                    f"on {on_the_clock(at)} it stays {shortage.quantity_mw} MW short, "
                    f"with {shortage.rights_mw} MW of rights left to curtail",
                )

    def _is_secret(self, shortage: Shortage) -> bool:
        return any(
            mw and self.slot.sales[source].is_secret(shortage.at)
            for holder in shortage.held_mw
            for source, mw in self.position.lots[holder].items()
        )

    def _struck_by_force_majeure(self, at: datetime) -> dict[Holder, Row]:
        """Return the holdings that a notice accepted now must take (Rule F5.3)."""
        return {
            holder: notice
            for notice in self.force_majeures[at]
            for holder in self.position.lots
            if (holder.firm, holder.timescale) == (notice.participant_id, LONG_TERM)
            and self.slot.is_to_come(LONG_TERM, at)
            and self.position.held_mw(holder)
        }

    def _check_withdrawals(self, at: datetime, struck: dict[Holder, Row]) -> None:
        withdrawn = {holder_of(e) for act in self.acts[at] for e in act if e.cause == "withdrawn"}
        for holder, notice in struck.items():
            if holder not in withdrawn:
                self._check_holds_nothing(Law.RIGHTS, holder, f"force majeure {notice.id}")
        for ended in self.terminations:
            if at < ended.ended_at or has_rejoined(ended, at):
                continue
            for holder in self.position.lots:
                if holder.firm == ended.participant_id and self.slot.is_to_come(
                    holder.timescale, ended.ended_at
                ):
                    self._check_holds_nothing(Law.TERMINATION, holder, f"termination {ended.id}")

    def _check_holds_nothing(self, law: Law, holder: Holder, reference: str) -> None:
        stored = (each for own in self.freezes.values() for each in own)
        frozen_mw = self.position.frozen_mw.get(holder) or sum(
            each.mw for each in stored if counterflow.frozen_holder(each) == holder
        )
        if (held_mw := self.position.held_mw(holder)) != frozen_mw:
            self.slot.report(
                law,
                f"{self.slot.named(holder)}, {reference}",
                f"it still holds {held_mw} MW, and should hold {frozen_mw} MW",
            )


def _changes_tested(slot: Slot) -> Iterator[Row]:
    """Yield the changes of capability that touch the slot, in the finest unit of their time."""
    for change in slot.month.changes[slot.starts_at]:
        unit = max(slot.records.units.finest_during(change.announced_at, slot.day))
        starts_at, ends_at = slot.span.widened(unit)
        if change.starts_at < ends_at and starts_at < change.ends_at:
            yield change


def _acts(entries: list[Row]) -> dict[datetime, list[list[Row]]]:
    """Return the rows that were written together, by instant.

    The ledger's order is the true one. A write reads the clock before it waits for its lock, so
    rows ahead of it can show a later time; they count as of its instant.
    """

    def written_with(entry: Row) -> tuple[object, ...]:
        return entry.recorded_at, entry.cause, entry.reference or entry.source_id

    acts: dict[datetime, list[list[Row]]] = defaultdict(list)
    at = None
    for _, together in groupby(reversed(entries), written_with):
        act = list(together)[::-1]
        at = min(act[0].recorded_at, at or act[0].recorded_at)
        acts[at].insert(0, act)
    return acts
