"""An auction's figures by time unit, and by the hour for programs that know no other."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from rest_framework import serializers

from auctions.models import Auction
from auctions.rules.explanations import ExplainedBid
from auctions.selectors.results import ResultBand
from market.db import columns_of
from market.rules.periods import hour_from
from market.rules.time_units import TimeUnit

Row = dict[str, Any]

_NONE_IF_LONG_TERM = "Null in a long-term auction."


class HourSerializer(serializers.Serializer[Any]):
    hour = serializers.IntegerField(allow_null=True, help_text=_NONE_IF_LONG_TERM)
    starts_at = serializers.DateTimeField()


class MtuSerializer(HourSerializer):
    mtu = serializers.IntegerField(
        allow_null=True, help_text=f"Its position in the Contract Day. {_NONE_IF_LONG_TERM}"
    )
    ends_at = serializers.DateTimeField(help_text="Not included.")


def mw_by_hour(auction: Auction, name: str, mw_by_mtu: Mapping[int, int]) -> list[Row]:
    starts = auction.hours
    return [
        {"hour": None if auction.is_long_term else hour, "starts_at": starts[hour], name: mw}
        for hour, mw in auction.lowest_by_hour(mw_by_mtu).items()
    ]


def mw_by_unit(auction: Auction, name: str, mw_by_mtu: Mapping[int, int]) -> list[Row]:
    starts, unit = auction.mtus, auction.unit
    return [
        _position(auction, mtu)
        | columns_of(auction.period if auction.is_long_term else unit.period_from(starts[mtu]))
        | {name: mw}
        for mtu, mw in mw_by_mtu.items()
    ]


def result_rows(
    auction: Auction, figures: Sequence[tuple[ResultBand, Mapping[str, int]]]
) -> dict[str, list[Row]]:
    """Return `mtus`, and `hours` with the mean price and the lowest of each figure in megawatts."""
    mtus = [
        _position(auction, band.mtu)
        | columns_of(band.period)
        | {"hour_count": band.hour_count, "price": band.price, **mw}
        for band, mw in figures
    ]
    if auction.bid_unit is TimeUnit.HOUR:
        return {"hours": mtus, "mtus": mtus}
    hours = [
        columns_of(hour_from(starts_at))
        | {"hour": parts[0]["hour"], "hour_count": 1}
        | {"price": Fraction(sum(part["price"] for part in parts)) / len(parts)}
        | {name: min(part[name] for part in parts) for name in figures[0][1]}
        for starts_at, parts in TimeUnit.HOUR.grouped({r["starts_at"]: r for r in mtus}).items()
    ]
    return {"hours": hours, "mtus": mtus}


def explained_rows(auction: Auction, explained: Sequence[ExplainedBid]) -> dict[str, list[Row]]:
    """Return `bids_by_mtu`, and `bids` as they were sent: an hour's wins what it won throughout."""
    unit = auction.bid_unit
    alike: dict[tuple[int, int, int], list[ExplainedBid]] = defaultdict(list)
    for each in explained:
        alike[unit.hour_of(each.bid.hour), each.bid.price_cents, each.bid.mw].append(each)
    bids: list[Row] = []
    for parts in alike.values():
        if len(parts) < unit.per_hour:
            bids += (_outcome(part) | {"hour": None, "mtu": part.bid.hour} for part in parts)
            continue
        worst = min(parts, key=lambda part: part.won_mw)
        whole = {"hour": auction.named_hour(worst.bid.hour), "explanation": _joined(parts, unit)}
        bids.append(_outcome(worst) | whole)
    by_mtu = [_outcome(each) | _position(auction, each.bid.hour) for each in explained]
    return {"bids": bids, "bids_by_mtu": by_mtu}


def _position(auction: Auction, mtu: int) -> Row:
    return {"hour": auction.named_hour(mtu), "mtu": None if auction.is_long_term else mtu}


def _outcome(explained: ExplainedBid) -> Row:
    return {**vars(explained), "price": explained.bid.price, "mw": explained.bid.mw}


def _joined(parts: Iterable[ExplainedBid], unit: TimeUnit) -> str:
    mtus_by_text = defaultdict(list)
    for part in parts:
        mtus_by_text[part.explanation].append(str(part.bid.hour))
    if len(mtus_by_text) == 1:
        return next(iter(mtus_by_text))
    noun = unit.noun.capitalize()
    return " ".join(
        f"{noun}{'s' if len(mtus) > 1 else ''} {', '.join(mtus)}: {text}"
        for text, mtus in mtus_by_text.items()
    )
