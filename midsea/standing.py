"""What termination and Force Majeure do to bids, rights, nominations and the account."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from django.db.models import Max

from auctions.models import Auction, Return, Transfer
from auctions.rules.bids import WHOLE_PERIOD
from auctions.rules.rights import Cause
from auctions.selectors.rights import (
    holdings,
    pending_transfers,
    returned_bands,
    revocable_returns,
    transfers_of,
)
from auctions.services.ledger import move_long_term_rights
from auctions.services.returns import cancel_return
from auctions.services.transfers import end_transfer
from market.actors import Actor, Desk
from market.db import overlapping
from market.locks import market_lock
from market.rules.money import ZERO, euro_text
from market.rules.periods import Period, month_of, month_period
from market.rules.terms import Form, Timescale
from market.selectors import directions
from midsea.operations import bar_from_market
from nominations.selectors.gates import gates_for
from nominations.services.nominating import cut_to_rights
from participants.models import AccountEntry, ForceMajeure, Participant, Termination
from participants.rules.accounts import EntryKind, Usage, amount_of
from participants.rules.termination import Ground, instalments_to_release
from participants.selectors.accounts import standing_entries
from participants.services.accounts import Posting, post, reverse_entries
from participants.services.changes import Change
from participants.services.force_majeure import record_acceptance
from participants.services.terminations import end_participation, notify_termination


@dataclass(frozen=True)
class UnusedRights:
    """Long-term rights from one auction whose gates have not closed."""

    source: Auction
    # The megawatts are negative, as both ledgers need them.
    usage: list[Usage]

    @property
    def mwh(self) -> int:
        return -sum(int(part.mw) * len(part.hours()) for part in self.usage)

    @property
    def value(self) -> Decimal:
        return -amount_of(self.usage)


def terminate_participant(
    *,
    actor: Actor,
    participant: Participant,
    ground: str,
    not_before: datetime | None = None,
    reason: str,
    now: datetime,
) -> Termination:
    """Give the operator's notice. Unless it names a later time, it acts at once (Rule F6.10.2)."""
    actor.require_desk(Desk.OPERATIONS)
    with market_lock():
        termination = notify_termination(
            actor=actor,
            participant=participant,
            ground=ground,
            not_before=not_before,
            reason=reason,
            now=now,
        )
        carry_out_termination(actor=actor, termination=termination, now=now)
    return termination


def carry_out_termination(*, actor: Actor, termination: Termination, now: datetime) -> None:
    """End the participation if the notice is due. Firm nominations and debts stand (Rule F6.12)."""
    participant = termination.participant
    change = Change(actor, participant.pk, now, "The participation is terminated.")
    with market_lock():
        if not end_participation(actor=actor, termination=termination, now=now):
            return
        bar_from_market(actor=actor, participant=participant, reason=change.reason, now=now)
        reference = f"termination {termination.pk}"
        for rights in _withdraw(change, time_to_come(now), reference):
            if Ground(termination.ground).releases_instalments:
                _refund(change, rights, reference)


def accept_force_majeure(*, actor: Actor, event: ForceMajeure, reason: str, now: datetime) -> None:
    """Take back the long-term rights that it affects, and credit their price (Rule F5.3).

    Hours whose gate has closed were either used or paid for by UIOSI, so they are left out.
    """
    change = Change.by_staff(actor, event.participant_id, Desk.OPERATIONS, now, reason)
    reference = f"force majeure {event.pk}"
    with market_lock():
        reimbursed = ZERO
        for rights in _withdraw(change, event.period, reference):
            postings = _reimbursements(change, rights, reference)
            entries = post(postings, now=now, provisional=_is_provisional(rights.source))
            reimbursed -= sum(entry.euros for entry in entries)
        record_acceptance(change, event, reimbursed=reimbursed)


def time_to_come(now: datetime) -> Period:
    """Return the hours from now to the end of the last product."""
    last = Auction.objects.aggregate(last=Max("ends_at"))["last"]
    return Period(now, max(last or now, now)).widened()


def unused_rights(participant_id: int, period: Period, *, now: datetime) -> list[UnusedRights]:
    """Return what termination or Force Majeure takes, with the rights in returns it cancels."""
    gates = gates_for(period).filter(timescale=Timescale.LONG_TERM)
    firm = {hour for gate in gates if gate.has_passed(now) for hour in gate.period.hours()}
    held: dict[int, Counter[datetime]] = defaultdict(Counter)
    for source_id, hour, mw in _own_rights(participant_id, period, now):
        if hour >= now and hour not in firm:
            held[source_id][hour] += mw
    unused = []
    for source in Auction.objects.filter(pk__in=held).order_by("code"):
        form, price = Form(source.form), Fraction(source.results.get(hour=WHOLE_PERIOD).price)
        runs = form.runs(sorted(held[source.pk].items()))
        unused.append(UnusedRights(source, [Usage(part, -mw, price, form) for part, mw in runs]))
    return unused


def _own_rights(
    holder_id: int, period: Period, now: datetime
) -> Iterator[tuple[int, datetime, int]]:
    """Yield the source auction's id, an hour and megawatts."""
    for direction in directions():
        held = holdings(
            direction_id=direction.code,
            timescale=Timescale.LONG_TERM,
            period=period,
            holder_id=holder_id,
        )
        for hour, holding in held.get(holder_id, {}).items():
            yield from ((source_id, hour, lot.mw) for source_id, lot in holding.lots.items())
    for returned in _revocable_returns(holder_id, period, now):
        for part, form, mw in returned_bands(returned.auction, returned.mw):
            yield from ((returned.source_id, hour, mw) for hour in form.hours(part.clipped(period)))


def _revocable_returns(holder_id: int, period: Period, now: datetime) -> Iterator[Return]:
    for direction in directions():
        yield from revocable_returns(direction.code, period, now=now).filter(
            participant_id=holder_id
        )


def _withdraw(change: Change, period: Period, reference: str) -> list[UnusedRights]:
    """Free the rights for later auctions (Rules F5.3, F6.11), with all that was to use them."""
    actor, holder_id, now = change.actor, change.participant_id, change.now
    # The other side of a transfer reads this, and the cause is none of its business (Rule F2).
    note = "The operator has cancelled it."
    for transfer in transfers_of(holder_id) & pending_transfers(now).filter(overlapping(period)):
        end_transfer(
            actor=actor, transfer=transfer, status=Transfer.Status.CANCELLED, reason=note, now=now
        )
    for returned in _revocable_returns(holder_id, period, now):
        cancel_return(returned, reason=note, now=now)
    taken = unused_rights(holder_id, period, now=now)
    days = set(gates_for(period).filter(closes_at__gt=now).values_list("day", flat=True))
    for rights in taken:
        source = rights.source
        changes = ((holder_id, part.period, int(part.mw)) for part in rights.usage)
        move_long_term_rights(
            changes, source=source, cause=Cause.WITHDRAWN, reference=reference, now=now
        )
        cut_to_rights(
            actor=actor, days=days, direction_id=source.direction_id, reason=change.reason, now=now
        )
        change.record("rights.withdrawn", source, mwh=rights.mwh, value=rights.value)
    return taken


def _refund(change: Change, rights: UnusedRights, reference: str) -> None:
    """Cancel the instalments that the rights' price covers, and credit the rest (F5.4, F6.9)."""
    source, now = rights.source, change.now
    uninvoiced = _uninvoiced_instalments(change.participant_id, source)
    released = uninvoiced[: instalments_to_release([e.euros for e in uninvoiced], rights.value)]
    reverse_entries(released, now=now)
    released_sum = sum((entry.euros for entry in released), ZERO)
    refund = Posting(
        participant_id=change.participant_id,
        kind=EntryKind.TERMINATION,
        cause=f"{reference} {source}",
        description=f"Refund of {rights.mwh:,} MWh from {source}: {euro_text(rights.value)}, "
        f"less {euro_text(released_sum)} of cancelled instalments",
        amount=released_sum - rights.value,
        delivery_month=month_of(rights.usage[0].period.days()[0]),
        timescale=source.timescale,
        direction_id=source.direction_id,
        auction_code=source.code,
    )
    post([refund], now=now, provisional=_is_provisional(source))


def _uninvoiced_instalments(participant_id: int, source: Auction) -> list[AccountEntry]:
    """Return them last first. Provisional ones stay, to stand or fall with their refund."""
    entries = standing_entries(source.code).filter(
        participant_id=participant_id,
        kind=EntryKind.LONG_TERM,
        unbilled__invoice_month__isnull=False,
    )
    return list(entries.order_by("-instalment"))


def _reimbursements(change: Change, rights: UnusedRights, reference: str) -> Iterator[Posting]:
    """Credit each month after its delivery, so never before its instalment is invoiced."""
    source = rights.source
    for month in sorted({month_of(day) for part in rights.usage for day in part.period.days()}):
        usage = list(_within(rights.usage, month_period(month)))
        yield Posting(
            participant_id=change.participant_id,
            kind=EntryKind.FORCE_MAJEURE,
            cause=f"{reference} {source} {month}",
            description=f"Force Majeure in {month:%B %Y}, rights from {source}",
            amount=amount_of(usage),
            delivery_month=month,
            usage=usage,
            timescale=source.timescale,
            direction_id=source.direction_id,
            auction_code=source.code,
        )


def _within(usage: Iterable[Usage], period: Period) -> Iterator[Usage]:
    for part in usage:
        if part.period.overlaps(period):
            yield Usage(part.period.clipped(period), part.mw, part.price, part.form)


def _is_provisional(source: Auction) -> bool:
    return source.status != Auction.Status.FINAL
