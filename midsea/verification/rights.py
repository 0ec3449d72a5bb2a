"""Megawatts are conserved: every entry of the rights ledger has a record that explains it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime

from django.db.models import Exists, Max, Min, OuterRef, QuerySet

from auctions.models import Allocation, Auction, Return, RightsEntry, Transfer
from auctions.rules.rights import Cause
from auctions.selectors.results import result_bands
from auctions.selectors.rights import returned_bands, rights_entries, total_mw
from market.rules.periods import Period, hour_from, local_text, month_of, month_period
from market.rules.terms import Timescale
from market.selectors import directions
from midsea.verification.balances import Megawatts
from nominations.models import Cut, FirmNomination, Gate
from nominations.selectors.nominations import firm_flows, firm_nominations
from nominations.selectors.shortage import entered_intraday_mw, shortages

_TRADED = (Cause.ALLOCATED, Cause.RETURNED, Cause.TRANSFERRED)


def selling_auctions() -> QuerySet[Auction]:
    """Return the auctions that had bidders at closure, or to which any rights are traced."""
    return Auction.objects.filter(
        Exists(Allocation.objects.filter(auction=OuterRef("pk")))
        | Exists(RightsEntry.objects.filter(source=OuterRef("pk")))
    ).prefetch_related("reductions")


def sources() -> Iterator[str]:
    """Follow each auction's rights from holder to holder."""
    for auction in selling_auctions():
        held, moved = Megawatts(), Megawatts()
        for entry in auction.rights_entries.all():
            held.add(
                (entry.holder_id, f"rights from {auction}"), entry.period, entry.mw, entry.form
            )
            if entry.cause in _TRADED:
                key = entry.holder_id, f"rights {entry.cause} from {auction}"
                moved.add(key, entry.period, entry.mw, entry.form)
        for holder_id, cause, period, mw in _trades(auction):
            moved.add((holder_id, f"rights {cause} from {auction}"), period, -mw, auction.form)
        yield from moved.differences()
        cancelled = auction.status == Auction.Status.CANCELLED
        yield from held.differences() if cancelled else held.negatives()


def cuts() -> Iterator[str]:
    lost = Megawatts()
    for entry in RightsEntry.objects.filter(cause=Cause.CURTAILED):
        key = entry.holder_id, f"{entry.timescale} {entry.reference}"
        lost.add(key, entry.period, entry.mw, entry.form)
    for cut in Cut.objects.select_related("curtailment"):
        key = cut.holder_id, f"{cut.timescale} {cut.curtailment.reference}"
        lost.add(key, cut.period, cut.lost_mw)
    yield from lost.differences()


def gates() -> Iterator[str]:
    """What is not nominated is lost, and nothing is firm before its gate."""
    for month, closed in _closed_hours().items():
        period, left = month_period(month), Megawatts()
        for entry in rights_entries(period):
            key = entry.holder_id, f"{entry.timescale} {entry.direction_id}"
            for part in closed[entry.timescale]:
                if part.overlaps(entry.period):
                    left.add(key, entry.period.clipped(part), entry.mw, entry.form)
        for firm in firm_nominations(period):
            key = firm.participant_id, f"{firm.timescale} {firm.direction_id}"
            left.add(key, firm.period, -firm.mw)
        yield from left.differences()
    closing = Gate.objects.filter(
        closed=True,
        timescale=OuterRef("timescale"),
        starts_at__lte=OuterRef("starts_at"),
        ends_at__gte=OuterRef("ends_at"),
    )
    for firm in FirmNomination.objects.filter(~Exists(closing)):
        yield f"{firm.participant}: {firm} is firm, but its gate has not closed."


def capability() -> Iterator[str]:
    """In an hour that is short, nothing is left that curtailment should have taken (E8.2.1)."""
    span = RightsEntry.objects.aggregate(starts_at=Min("starts_at"), ends_at=Max("ends_at"))
    for direction in directions() if span["starts_at"] else ():
        short = shortages(direction, period := Period(**span))
        if not short:
            continue
        standing = total_mw(rights_entries(period, direction=direction), period)
        firm, _ = firm_flows(direction.code, period)
        for hour, shortage in short.items():
            spared_mw = _frozen_mw(direction.code, hour) if shortage.against_flow else 0
            if standing[hour] > firm[hour] + spared_mw:
                yield (
                    f"{direction} at {local_text(hour)} is {shortage.quantity_mw} MW short, and "
                    "rights are left to curtail."
                )


def _trades(auction: Auction) -> Iterator[tuple[int, Cause, Period, int]]:
    for band in result_bands(auction):
        for holder_id, mw in band.held_mw.items():
            yield holder_id, Cause.ALLOCATED, band.period, mw
    if not auction.is_long_term:
        return
    for returned in Return.objects.filter(source=auction).exclude(status=Return.Status.CANCELLED):
        for part, _, mw in returned_bands(returned.auction, returned.mw):
            yield returned.participant_id, Cause.RETURNED, part, -mw
    for transfer in Transfer.objects.filter(source=auction, status=Transfer.Status.ACCEPTED):
        yield transfer.transferor_id, Cause.TRANSFERRED, transfer.period, -transfer.mw
        yield transfer.transferee_id, Cause.TRANSFERRED, transfer.period, transfer.mw


def _closed_hours() -> dict[date, dict[str, list[Period]]]:
    """Return the periods whose gates have closed, joined up, by month and timescale."""
    closed: dict[date, dict[str, list[Period]]] = defaultdict(lambda: defaultdict(list))
    for gate in Gate.objects.filter(closed=True).order_by("starts_at"):
        parts = closed[month_of(gate.day)][gate.timescale]
        joins = parts and parts[-1].ends_at == gate.starts_at
        parts.append(Period(parts.pop().starts_at, gate.ends_at) if joins else gate.period)
    return closed


def _frozen_mw(direction_id: str, hour: datetime) -> int:
    """Return the intraday nominations that are entered and not yet firm (Rule E8.4.8)."""
    period = hour_from(hour)
    firm, _ = firm_flows(direction_id, period, timescale=Timescale.INTRADAY)
    return sum(entered_intraday_mw(direction_id, period)[hour].values()) - firm[hour]
