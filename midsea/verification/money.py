"""Euros are conserved: the account ledger holds what the market's own records come to."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import Exists, OuterRef, QuerySet

from auctions.models import Auction, Return, RightsEntry
from auctions.rules.bids import WHOLE_PERIOD
from auctions.rules.rights import AT_THE_GATE, Cause
from auctions.rules.secondary import share_of_returns_sold
from auctions.selectors.results import result_bands
from auctions.selectors.rights import holdings, returned_bands
from invoicing.models import IncomeStatement
from market.models import Step
from market.rules.money import ZERO, euro_text, rounded
from market.rules.terms import Form, Timescale
from midsea.verification.balances import Euros
from midsea.verification.rights import selling_auctions
from nominations.models import Cut, Gate
from nominations.selectors.curtailment import long_term_claims
from nominations.services.scheduling import PAY_UIOSI
from nominations.services.uiosi import uiosi_postings
from participants.models import AccountEntry
from participants.rules.accounts import EntryKind, amount_of


def auctions() -> Iterator[str]:
    euros = Euros()
    for entry in _posted("auction") | _posted("return"):
        euros.booked[entry.participant_id, entry.cause] += entry.euros
    for auction in selling_auctions():
        for band in result_bands(auction):
            for holder_id, mw in band.held_mw.items():
                euros.due[holder_id, f"auction {auction}"] += band.price * mw * len(band.hours)
    for auction in Auction.objects.filter(returns__status=Return.Status.AUCTIONED).distinct():
        for returned, proceeds in _proceeds(auction):
            euros.due[returned.participant_id, f"return {returned.pk}"] -= proceeds

    # A cancelled auction has no results to compare with: all that it posted must be undone.
    cancelled = Auction.objects.filter(status=Auction.Status.CANCELLED)
    undone = Euros()
    for entry in AccountEntry.objects.filter(auction_code__in=cancelled.values("code")):
        undone.booked[entry.participant_id, f"cancelled {entry.auction_code}"] += entry.euros
        euros.booked.pop((entry.participant_id, entry.cause), None)
        euros.due.pop((entry.participant_id, entry.cause), None)
    yield from euros.differences()
    yield from undone.differences()


def uiosi() -> Iterator[str]:
    euros = Euros()
    for entry in _posted("uiosi"):
        euros.booked[entry.participant_id, entry.cause] += entry.euros
    paid = Step.objects.filter(kind=PAY_UIOSI.name, done_at__isnull=False).values("subject")
    lapsed = RightsEntry.objects.filter(
        cause=Cause.LAPSED,
        timescale=Timescale.LONG_TERM,
        direction=OuterRef("direction"),
        starts_at__lt=OuterRef("ends_at"),
        ends_at__gt=OuterRef("starts_at"),
    )
    for auction in Auction.objects.filter(Exists(lapsed), code__in=paid):
        for posting in uiosi_postings(auction):
            euros.due[posting.participant_id, posting.cause] += posting.amount
    yield from euros.differences()


def compensation() -> Iterator[str]:
    yield from _daily_curtailment().differences()
    yield from _cancelled_gates().differences()
    yield from _long_term_curtailment()


def _posted(word: str) -> QuerySet[AccountEntry]:
    """Return the market's own entries for a kind of cause, without any later corrections."""
    return AccountEntry.objects.filter(cause__startswith=f"{word} ").defer("background")


def _proceeds(auction: Auction) -> Iterator[tuple[Return, Decimal]]:
    returns = list(auction.returns.filter(status=Return.Status.AUCTIONED))
    result = auction.results.get(hour=WHOLE_PERIOD)
    share = share_of_returns_sold(
        offered_mw=result.offered_mw,
        returned_mw=sum(returned.mw for returned in returns),
        requested_mw=result.requested_mw,
        allocated_mw=result.allocated_mw,
    )
    hours = sum(len(form.hours(part)) for part, form, _ in returned_bands(auction, 1))
    for returned in returns:
        yield returned, rounded(returned.mw * share * hours * Fraction(result.price))


def _daily_curtailment() -> Euros:
    euros = Euros()
    for entry in _posted("curtailment").exclude(timescale=Timescale.LONG_TERM):
        euros.booked[entry.participant_id, f"{entry.timescale} curtailment"] += entry.euros
    for cut in Cut.objects.exclude(timescale=Timescale.LONG_TERM):
        euros.due[cut.holder_id, f"{cut.timescale} curtailment"] += amount_of([cut.usage])
    return euros


def _cancelled_gates() -> Euros:
    euros = Euros()
    for entry in _posted("gate").filter(kind=EntryKind.CANCELLED_GATE):
        euros.booked[entry.participant_id, entry.cause] += entry.euros
    for gate in Gate.objects.filter(cancelled=True, closed=True):
        value: dict[tuple[int, str], Fraction] = defaultdict(Fraction)
        for lost in RightsEntry.objects.filter(
            cause=Cause.GATE_CANCELLED, reference=f"gate {gate.pk}"
        ):
            held = holdings(
                direction_id=lost.direction_id,
                timescale=Timescale(gate.timescale),
                period=lost.period,
                holder_id=lost.holder_id,
                ignoring=AT_THE_GATE,
            ).get(lost.holder_id, {})
            prices = (
                held[hour].price for hour in Form(lost.form).hours(lost.period) if hour in held
            )
            value[lost.holder_id, f"{lost.reference} {lost.direction_id}"] += lost.mw * sum(prices)
        euros.due |= {key: rounded(exact) for key, exact in value.items()}
    return euros


def _long_term_curtailment() -> Iterator[str]:
    """Rule E8.5.3: a closed month pays its claims, or its cap if that is less."""
    paid: dict[date, Decimal] = defaultdict(Decimal)
    for entry in _posted("curtailment").filter(timescale=Timescale.LONG_TERM):
        paid[entry.delivery_month] -= entry.euros
    for statement in IncomeStatement.objects.all():
        claimed = -sum((amount_of(c.usage) for c in long_term_claims(statement.month)), ZERO)
        due = min(claimed, statement.cap.amount)
        if paid[statement.month] != due:
            yield (
                f"Long-term curtailment in {statement.month:%Y-%m}: "
                f"{euro_text(paid[statement.month])} is paid, and {euro_text(due)} is due."
            )
