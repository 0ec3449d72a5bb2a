"""The refund of one auction's rights after a termination that releases instalments (F5.4, F6.9).

The firm pays nothing net for a later hour: one whose gate was still to close at the termination.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from django.db.models import Q, QuerySet

from auctions.models import Auction, Return
from auctions.rules.rights import Cause
from auctions.selectors.rights import returned_bands
from market.rules.money import ZERO, euro_text, rounded
from market.rules.periods import day_of, month_of, month_period
from market.rules.terms import Form
from nominations.selectors.gates import hours_to_come
from participants.models import AccountEntry, Termination
from participants.rules.accounts import EntryKind, Usage, amount_of
from participants.rules.termination import Ground, instalments_to_release
from participants.services.accounts import Posting, post, release_entries
from participants.services.changes import Change


def refund(
    change: Change, termination: Termination, source: Auction, *, since: datetime | None
) -> None:
    """Release what is not yet invoiced, and credit what is then still due.

    `since` is the firm's previous termination, which has dealt with all before it.
    """
    assert termination.ended_at
    later = hours_to_come(source.timescale, source.period, at=termination.ended_at)
    account = _Account(termination, source, later, since)
    lost = account.lost_rights()
    value = -account.later_value(lost)
    release_entries(account.releasable(value), now=change.now)
    if (due := account.due(value)) > 0:
        hours = later.intersection(hour for part in lost for hour in part.touched_hours())
        months = sorted({month_of(day_of(hour)) for hour in hours})
        provisional = source.status != Auction.Status.FINAL
        postings = list(account.postings(due, value, months))
        published_at = max(change.now, source.published_at)
        post(
            postings,
            now=change.now,
            provisional=provisional,
            published_at=published_at,
            billed_as=months[0],
        )


@dataclass(frozen=True)
class _Account:
    """The firm's entries in both ledgers for one auction's rights. Each question reads afresh."""

    termination: Termination
    source: Auction
    later: set[datetime]
    since: datetime | None

    def lost_rights(self) -> list[Usage]:
        """Return what it can no longer use. What it transferred is still used, and paid for."""
        lost = Q(cause__in=[Cause.WITHDRAWN, Cause.RETURNED])
        # Daily cuts are paid in full at once. Long-term ones would wait for the cap.
        if self.source.is_long_term and self.termination.refunds_cuts:
            lost |= Q(cause=Cause.CURTAILED, recorded_at__lte=self.termination.ended_at)
        rows = self.source.rights_entries.filter(lost, holder_id=self.termination.participant_id)
        if self.since:
            rows = rows.filter(recorded_at__gt=self.since)
        return [Usage(row.period, row.mw, Fraction(row.price), Form(row.form)) for row in rows]

    def later_value(self, usage: Iterable[Usage]) -> Decimal:
        return rounded(sum(part.value_in(self.later) for part in usage))

    def due(self, value: Decimal) -> Decimal:
        """Return the value of the lost rights, less all that the firm has had for them."""
        credited = self._credits(EntryKind.FORCE_MAJEURE)
        return (
            value
            - _total(self._charges().exclude(reversal=None))
            + _total(self._credits(EntryKind.TERMINATION))
            + self.later_value(part for entry in credited for part in entry.usage)
            - sum(map(self._recovered, self._returns()), ZERO)
        )

    def releasable(self, value: Decimal) -> list[AccountEntry]:
        """Return the uninvoiced charges that fall away, with the credits of their months."""
        waiting = self._charges().filter(unbilled__isnull=False).order_by("-instalment")
        credits = self._credits(EntryKind.FORCE_MAJEURE).filter(unbilled__isnull=False)
        if self.source.months and self.termination.ground == Ground.FORCE_MAJEURE:  # F5.4(b)
            credits |= self._proceeds(self._returns()).filter(unbilled__isnull=False)
            months = [charge.delivery_month for charge in waiting]
            return [*waiting.filter(reversal=None), *credits.filter(delivery_month__in=months)]
        groups = []
        for charge in waiting.filter(reversal=None):
            period = (
                month_period(charge.delivery_month) if charge.instalment else self.source.period
            )
            if not self.later.issuperset(Form(self.source.form).hours(period)):
                break
            groups.append(
                [charge, *(c for c in credits if month_period(c.delivery_month).overlaps(period))]
            )
        count = instalments_to_release([_total(group) for group in groups], self.due(value))
        return [entry for group in groups[:count] for entry in group]

    def postings(self, due: Decimal, value: Decimal, months: list[date]) -> Iterator[Posting]:
        """Take the refund out of the last instalments first, so that each month's cap follows."""
        source, count = self.source, self._credits(EntryKind.TERMINATION).count()
        own = self._entries().filter(auction_code=source.code).exclude(kind=EntryKind.RETURN)
        for month in reversed(months if source.months else months[:1]):
            paid = max(_total(own.filter(delivery_month=month)), ZERO)
            part = due if month == months[0] else min(due, paid)
            due -= part
            yield Posting(
                participant_id=self.termination.participant_id,
                kind=EntryKind.TERMINATION,
                cause=f"termination {self.termination.pk} {source} {month:%Y-%m} {count}",
                description=(
                    f"Refund for {month:%B %Y} of rights from {source} worth {euro_text(value)}, "
                    "less what is released or credited"
                ),
                amount=-part,
                delivery_month=month,
                timescale=source.timescale,
                direction_id=source.direction_id,
                auction_code=source.code,
            )

    def _recovered(self, returned: Return) -> Decimal:
        """Return what a return has brought in for later hours, up to what they cost."""
        price = Fraction(self.source.results.get().price)
        bands = returned_bands(returned.auction, returned.mw)
        cost = self.later_value(Usage(part, mw, price, form) for part, form, mw in bands)
        if returned.status == Return.Status.ACCEPTED:
            # What it brings in is not known yet.
            return cost
        entries = list(self._proceeds([returned]))
        usage = entries[0].usage if entries else []
        earlier = amount_of(usage) - self.later_value(usage)
        return min(cost, max(earlier - _total(entries), ZERO))

    def _charges(self) -> QuerySet[AccountEntry]:
        return self._entries().filter(cause=f"auction {self.source}")

    def _returns(self) -> QuerySet[Return]:
        returns = Return.objects.filter(
            participant_id=self.termination.participant_id, source=self.source
        ).exclude(status=Return.Status.CANCELLED)
        return returns.filter(auction__specified_at__gt=self.since) if self.since else returns

    def _proceeds(self, returns: Iterable[Return]) -> QuerySet[AccountEntry]:
        causes = [returned.reference for returned in returns]
        return self._entries().filter(cause__in=causes, reversal=None)

    def _credits(self, kind: EntryKind) -> QuerySet[AccountEntry]:
        """Return those that stand, without Finance's corrections of them."""
        return self._entries().filter(
            kind=kind,
            cause__startswith=kind.label.lower(),
            auction_code=self.source.code,
            reversal=None,
        )

    def _entries(self) -> QuerySet[AccountEntry]:
        entries = AccountEntry.objects.filter(participant_id=self.termination.participant_id)
        return entries.filter(posted_at__gt=self.since) if self.since else entries


def _total(entries: Iterable[AccountEntry]) -> Decimal:
    return sum((entry.euros for entry in entries), ZERO)
