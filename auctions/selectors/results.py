from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from operator import attrgetter

from django.db.models import QuerySet

from auctions.models import Allocation, Auction, Contestation, HourResult
from auctions.rules.bids import WHOLE_PERIOD, Bid
from auctions.rules.clearing import reduce_pro_rata
from auctions.rules.explanations import (
    ExplainedBid,
    explain_exclusion,
    explain_reductions,
    explain_unit,
)
from market.errors import NotFound
from market.rules.money import ZERO, rounded
from market.rules.periods import Period
from market.rules.terms import Form
from market.rules.time_units import TimeUnit
from participants.rules.accounts import instalments


@dataclass(frozen=True)
class ResultBand:
    """One result's time: a daily auction's unit, or a long-term period between reductions."""

    # The number of the period's first hour, in the Contract Day or in the Product Period.
    hour: int
    period: Period
    form: Form
    offered_mw: int
    requested_mw: int
    price: Decimal
    # By participant id, zeros included. Not public.
    held_mw: dict[int, int]
    unit: TimeUnit = TimeUnit.HOUR

    @property
    def mtu(self) -> int:
        """Return the number of the period's first unit, counted as `hour` is."""
        return self.unit.mtus_of(self.hour)[self.period.starts_at.minute // self.unit]

    @property
    def mtus(self) -> dict[int, datetime]:
        """Return the units that the band covers, by number."""
        return self._numbered(self.mtu, self.unit)

    @property
    def hours(self) -> dict[int, datetime]:
        """Return the hours that the band touches, by number."""
        return self._numbered(self.hour, TimeUnit.HOUR)

    @property
    def hour_count(self) -> int | Fraction:
        """Return how long it lasts: a quarter hour's is 1/4."""
        hours = self.form.mwh_at(1, self.period)
        return int(hours) if hours.denominator == 1 else hours

    @property
    def allocated_mw(self) -> int:
        return sum(self.held_mw.values())

    @property
    def income(self) -> Decimal:
        return rounded(self.cost_of(self.allocated_mw))

    def cost_of(self, mw: int) -> Fraction:
        """Return exactly what so many megawatts cost throughout the band."""
        return Fraction(self.price) * mw * self.hour_count

    def _numbered(self, first: int, unit: TimeUnit) -> dict[int, datetime]:
        period = unit.widen(self.period)
        starts = self.form.starts(period, unit)
        return {first + (at - period.starts_at) // unit.length: at for at in starts}


@dataclass(frozen=True)
class PublicResult:
    """Rule D8.10.2, but for the bid curve, which `bid_curve` gives."""

    bands: list[ResultBand]
    participant_count: int
    winners: list[str]
    congestion_income: Decimal
    reserve_price: Decimal

    @property
    def long_term_price(self) -> Decimal:
        """Return the one Marginal Price, which hours with nothing on offer do not show."""
        return max(band.price for band in self.bands)


@dataclass(frozen=True)
class PrivateResult:
    """Rules D5.9.3 and D8.10.3."""

    allocation: Allocation
    # Each band with the megawatts that the participant holds in it.
    held: list[tuple[ResultBand, int]]
    amount: Decimal
    # Empty unless the product is longer than a month.
    instalments: list[Decimal]
    bids: list[ExplainedBid]


def result_bands(auction: Auction) -> list[ResultBand]:
    """Return a cleared auction's results, published or not."""
    won: dict[int, dict[int, int]] = defaultdict(dict)
    for participant_id, by_hour in auction.allocations.values_list("participant_id", "won_by_hour"):
        for hour, mw in by_hour.items():
            won[int(hour)][participant_id] = mw
    return _bands(auction, auction.results.all(), won)


def total_bands(auctions: Collection[Auction]) -> dict[Auction, list[ResultBand]]:
    """Return many auctions' results in two queries. Only the sum of a band's `held_mw` counts."""
    results: dict[int, list[HourResult]] = defaultdict(list)
    for result in HourResult.objects.filter(auction__in=auctions).defer("tie_figures"):
        results[result.auction_id].append(result)
    # Only a Reduction Period needs each winner's figure, to round it down.
    winners: dict[int, dict[int, int]] = defaultdict(dict)
    long_term = Allocation.objects.filter(auction__in=[a for a in auctions if a.is_long_term])
    for id_, holder, by_hour in long_term.values_list("auction", "participant", "won_by_hour"):
        winners[id_][holder] = sum(by_hour.values())
    return {
        auction: _bands(
            auction,
            results[auction.pk],
            {r.hour: winners[auction.pk] or {0: r.allocated_mw} for r in results[auction.pk]},
        )
        for auction in auctions
    }


def _bands(
    auction: Auction, results: Iterable[HourResult], won: Mapping[int, Mapping[int, int]]
) -> list[ResultBand]:
    starts, form, unit = auction.mtus, Form(auction.form), auction.unit
    bands = []
    for result in results:
        first = starts[result.hour]
        for part, reduced_mw in (
            auction.spans if auction.is_long_term else [(unit.period_from(first), None)]
        ):
            offered_mw = result.offered_mw
            if reduced_mw is not None:
                offered_mw = min(offered_mw, reduced_mw)
            if form.parts(part):
                bands.append(
                    ResultBand(
                        hour=unit.hour_of(result.hour + (part.starts_at - first) // unit.length),
                        period=part,
                        form=form,
                        offered_mw=offered_mw,
                        requested_mw=result.requested_mw,
                        price=result.price if offered_mw else ZERO,
                        held_mw=reduce_pro_rata(won[result.hour], reduced_mw),
                        unit=unit,
                    )
                )
    return bands


def public_result(auction: Auction) -> PublicResult:
    _require_published(auction)
    bands = result_bands(auction)
    bidders = list(auction.allocations.values_list("participant__name", "won_by_hour"))
    return PublicResult(
        bands=bands,
        participant_count=len(bidders),
        winners=sorted(name for name, won in bidders if any(won.values())),
        congestion_income=rounded(sum(band.cost_of(band.allocated_mw) for band in bands)),
        reserve_price=auction.reserve_price,
    )


def bid_curve(auction: Auction) -> list[Bid]:
    """Return the bids that passed the credit check, in an order that hides whose they are."""
    _require_published(auction)
    curve: list[Bid] = []
    for rows, excluded_rows in auction.allocations.values_list("bid_set__rows", "excluded_rows"):
        excluded = set(map(Bid._make, excluded_rows))
        curve += (bid for bid in map(Bid._make, rows) if bid not in excluded)
    return sorted(curve, key=lambda bid: (bid.hour, -bid.price_cents, -bid.mw))


def private_result(auction: Auction, participant_id: int) -> PrivateResult | None:
    """Return a participant's own result, or None if it had no bids at closure."""
    _require_published(auction)
    own = auction.allocations.filter(participant_id=participant_id).select_related("bid_set")
    allocation = own.first()
    if allocation is None:
        return None
    amount = allocation.amount.amount
    held = [(band, band.held_mw.get(participant_id, 0)) for band in result_bands(auction)]
    bids = _explained_bids(auction, allocation)
    if auction.is_long_term:
        # The cut is of a participant's total, so it stands once, with the best bid.
        bids[0] = explain_reductions(
            bids[0],
            won_mw=allocation.won_mw[WHOLE_PERIOD],
            total_mw=auction.results.get().allocated_mw,
            held_mw={band.offered_mw: mw for band, mw in held},
        )
    return PrivateResult(
        allocation=allocation,
        held=held,
        amount=amount,
        instalments=instalments(amount, auction.months) if auction.months > 1 else [],
        bids=bids,
    )


def require_private_result(auction: Auction, participant_id: int) -> PrivateResult:
    if own := private_result(auction, participant_id):
        return own
    raise NotFound("no_bids", f"You had no bids in {auction} at its closure.")


def published_allocations(participant_id: int) -> QuerySet[Allocation]:
    own = Allocation.objects.filter(participant_id=participant_id)
    return own.filter(auction__status__in=Auction.PUBLISHED).select_related("auction")


def contestations_of(participant_id: int) -> QuerySet[Contestation]:
    return Contestation.objects.filter(participant_id=participant_id).select_related("auction")


def _explained_bids(auction: Auction, allocation: Allocation) -> list[ExplainedBid]:
    results = {result.hour: result for result in auction.results.all()}
    excluded, won_mw = set(allocation.excluded), allocation.won_mw
    explained: list[ExplainedBid] = []
    for hour, group in groupby(allocation.bid_set.bids, attrgetter("hour")):
        bids = list(group)
        explained += explain_unit(
            [bid for bid in bids if bid not in excluded],
            won_mw=won_mw.get(hour, 0),
            price=results[hour].price,
            reserve_price=auction.reserve_price,
            tie=results[hour].tie,
        )
        explained += (explain_exclusion(bid, allocation.credit) for bid in bids if bid in excluded)
    return explained


def _require_published(auction: Auction) -> None:
    if not auction.is_published:
        raise NotFound("no_results", f"Auction {auction} has no published results.", rule="D8.10.1")
