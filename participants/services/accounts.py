"""The only writer of the account ledger. Its callers hold the lock and keep the audit record."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal

from market.inserts import insert_many
from market.rules.periods import add_months
from market.selectors import business_calendar
from participants.models import AccountEntry, UnbilledEntry, UnpaidInvoice
from participants.rules.accounts import EntryKind, Usage, instalments, invoice_month


@dataclass(frozen=True, kw_only=True)
class Posting:
    participant_id: int
    kind: EntryKind
    cause: str
    description: str
    amount: Decimal
    # For a product paid in instalments, its first month.
    delivery_month: date
    # How many monthly instalments; 0 for anything shorter than a month.
    months: int = 0
    usage: Sequence[Usage] = ()
    timescale: str = ""
    direction_id: str | None = None
    auction_code: str = ""
    taxable: bool = True


def post(
    postings: Iterable[Posting],
    *,
    now: datetime,
    provisional: bool = False,
    published_at: datetime | None = None,
    billed_as: date | None = None,
) -> list[AccountEntry]:
    """Write entries. Provisional ones lower the Credit Limit but are not invoiced until final.

    With `billed_as`, final ones are all invoiced as if that were their delivery month.
    """
    entries = [
        entry
        for posting in postings
        if posting.amount
        for entry in _entries(posting, now, published_at or now)
    ]
    _append(entries, final_at=None if provisional else now, billed_as=billed_as)
    return entries


def finalise_entries(*, auction_code: str, final_at: datetime) -> None:
    """Release an auction's provisional entries for invoicing."""
    waiting = UnbilledEntry.objects.filter(
        entry__auction_code=auction_code, invoice_month=None, released=False
    )
    groups: dict[tuple[date, bool], list[int]] = defaultdict(list)
    for entry_id, month, instalment in waiting.values_list(
        "entry_id", "entry__delivery_month", "entry__instalment"
    ):
        groups[month, bool(instalment)].append(entry_id)
    for (month, is_instalment), entry_ids in groups.items():
        UnbilledEntry.objects.filter(entry_id__in=entry_ids).update(
            invoice_month=invoice_month(
                delivery_month=month,
                is_instalment=is_instalment,
                final_at=final_at,
                calendar=business_calendar(),
            )
        )


def reverse_entries(entries: Iterable[AccountEntry], *, now: datetime) -> list[AccountEntry]:
    """Undo entries with opposite ones. An entry that is not yet invoiced stops being secured."""
    originals = list(entries)
    reversals = [_reversal(entry, now) for entry in originals]
    UnbilledEntry.objects.filter(entry__in=originals).update(secured=False)
    for code in {entry.auction_code for entry in originals if entry.auction_code}:
        finalise_entries(auction_code=code, final_at=now)
    _append(reversals, final_at=now)
    unbilled = UnbilledEntry.objects.filter(entry__in=originals).values("entry_id")
    UnbilledEntry.objects.filter(entry__reverses__in=unbilled).update(secured=False)
    return reversals


def release_entries(entries: Sequence[AccountEntry], *, now: datetime) -> None:
    """Undo uninvoiced entries so that no invoice takes them, or their reversals (F5.4, F6.9)."""
    reversals = [_reversal(entry, now) for entry in entries]
    _append(reversals, final_at=None)
    UnbilledEntry.objects.filter(entry__in=[*entries, *reversals]).update(
        released=True, secured=False, invoice_month=None
    )


def mark_invoiced(
    *, participant_id: int, number: str, entries: Sequence[AccountEntry], secured: Decimal
) -> None:
    """Move entries from the unbilled part of the Credit Limit to an unpaid invoice."""
    UnbilledEntry.objects.filter(entry__in=entries).delete()
    if secured > 0:
        UnpaidInvoice.objects.create(
            participant_id=participant_id,
            number=number,
            amount=secured,
            instalments=Counter(e.cause for e in entries if e.instalment and e.euros > 0),
        )


def mark_paid(*, number: str, still_secured: Decimal) -> None:
    """Update the Credit Limit after a payment (Rule C2.3.6)."""
    invoice = UnpaidInvoice.objects.filter(number=number)
    if still_secured > 0:
        invoice.update(amount=still_secured)
    else:
        invoice.delete()


def _entries(posting: Posting, now: datetime, published_at: datetime) -> Iterator[AccountEntry]:
    background = [part.to_json() for part in posting.usage]
    amounts = instalments(posting.amount, posting.months) if posting.months else [posting.amount]
    for index, amount in enumerate(amounts):
        position = f", instalment {index + 1} of {posting.months}" if posting.months > 1 else ""
        yield AccountEntry(
            participant_id=posting.participant_id,
            kind=posting.kind,
            amount=amount,
            taxable=posting.taxable,
            description=posting.description + position,
            cause=posting.cause,
            delivery_month=add_months(posting.delivery_month, index),
            instalment=index + 1 if posting.months else 0,
            instalment_count=posting.months,
            timescale=posting.timescale,
            direction_id=posting.direction_id,
            auction_code=posting.auction_code,
            background=background,
            posted_at=now,
            published_at=published_at,
        )


def _reversal(entry: AccountEntry, now: datetime) -> AccountEntry:
    return AccountEntry(
        participant_id=entry.participant_id,
        kind=entry.kind,
        amount=-entry.euros,
        taxable=entry.taxable,
        description=f"Reversal: {entry.description}"[:250],
        cause=f"reversal {entry.pk}",
        delivery_month=entry.delivery_month,
        instalment=entry.instalment,
        instalment_count=entry.instalment_count,
        timescale=entry.timescale,
        direction_id=entry.direction_id,
        auction_code=entry.auction_code,
        background=[replace(part, mw=-part.mw).to_json() for part in entry.usage],
        reverses=entry,
        posted_at=now,
        published_at=max(now, entry.published_at),
    )


def _append(
    entries: Sequence[AccountEntry], *, final_at: datetime | None, billed_as: date | None = None
) -> None:
    if not entries:
        return
    insert_many(entries)
    calendar = business_calendar()
    insert_many(
        UnbilledEntry(
            entry=entry,
            participant_id=entry.participant_id,
            secured=entry.euros > 0,
            invoice_month=final_at
            and invoice_month(
                delivery_month=billed_as or entry.delivery_month,
                is_instalment=bool(entry.instalment),
                final_at=final_at,
                calendar=calendar,
            ),
        )
        for entry in entries
    )
