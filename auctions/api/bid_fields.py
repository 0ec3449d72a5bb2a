"""Lists of bids. One can hold thousands, so they pass no serializer one by one."""

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import lru_cache, partial
from typing import Annotated, Any

import msgspec
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from auctions.rules.bids import MAX_MW, MAX_PRICE, BidEntry, Entry, MtuEntry, most_bids
from market.api.serializers import EuroField, InputSerializer
from market.errors import Fault, InputError
from market.rules.time_units import TimeUnit

_NAMES = frozenset(["hour", "mtu", "price", "mw"])
_NUMBERS = (int, Decimal)
_DECIMAL = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,20})?")
# Twice as fast as calling the class.
_new_entry = partial(tuple.__new__, BidEntry)


class BidSerializer(InputSerializer):
    hour = serializers.IntegerField(
        required=False,
        allow_null=True,
        min_value=1,
        max_value=25,
        help_text=(
            "Its position in the Contract Day. The bid is for all of that hour's time units. "
            "Null or absent beside `mtu`, and in a long-term auction."
        ),
    )
    mtu = serializers.IntegerField(
        required=False,
        allow_null=True,
        min_value=1,
        max_value=100,
        help_text=(
            "In place of `hour`: one time unit, by its position in the Contract Day. An answer "
            "has it only where a bid is not alike in all units of its hour."
        ),
    )
    price = EuroField(min_value=Decimal(0), max_value=MAX_PRICE, help_text="Euros per MWh.")
    mw = serializers.IntegerField(min_value=1, max_value=MAX_MW)


@extend_schema_field(BidSerializer(many=True))
class BidsField(serializers.Field[Any, Any, Any, Any]):
    """Checks only the shape. What makes a bid valid is for `auctions.rules.bids` to say."""

    def to_representation(self, value: Iterable[Entry]) -> list[dict[str, Any]]:
        return [
            {"hour": None, "mtu": entry.mtu, "price": entry.price, "mw": entry.mw}
            if isinstance(entry, MtuEntry)
            else entry._asdict()
            for entry in value
        ]

    def to_internal_value(self, data: Any) -> list[Entry]:
        if type(data) is not list:
            raise InputError("not_a_list", "Give a list of bids.", field="bids")
        # One too many is enough for the rules to refuse the set.
        bids = data[: most_bids(min(TimeUnit)) + 1]
        if bids and (usual := _usual_entries(bids)):
            return usual
        InputError.raise_for(_faults(bids))
        return [
            BidEntry(bid.get("hour"), Decimal(bid["price"]), bid["mw"])
            if bid.get("mtu") is None
            else MtuEntry(bid["mtu"], Decimal(bid["price"]), bid["mw"])
            for bid in bids
        ]


class _Usual(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    price: Annotated[str, msgspec.Meta(max_length=20)]
    mw: int
    hour: int | None = None
    mtu: int | None = None


def _usual_entries(bids: list[Any]) -> list[Entry] | None:
    """Read bids quickly if all are faultless and spelled as in an answer."""
    try:
        usual = msgspec.convert(bids, list[_Usual])
    except msgspec.ValidationError:
        return None
    texts, quantities, hours, mtus = zip(*map(msgspec.structs.astuple, usual), strict=True)
    try:
        prices = list(map(_price, texts))
    except ValueError:
        return None
    if mtus.count(None) == len(bids):
        return list(map(_new_entry, zip(hours, prices, quantities, strict=True)))
    entries = [
        BidEntry(hour, price, mw) if mtu is None else MtuEntry(mtu, price, mw)
        for hour, mtu, price, mw in zip(hours, mtus, prices, quantities, strict=True)
        if mtu is None or hour is None
    ]
    return entries if len(entries) == len(bids) else None


@lru_cache(maxsize=2**14)
def _price(text: str) -> Decimal:
    """A market's bids share few prices, so each is parsed once."""
    if not _DECIMAL.fullmatch(text):
        raise ValueError(text)
    return Decimal(text)


def _faults(bids: list[Any]) -> Iterator[Fault]:
    for index, bid in enumerate(bids):
        if type(bid) is not dict:
            yield Fault("invalid", "A bid is an object with hour, price and mw.", f"bids[{index}]")
            continue
        if not _NAMES.issuperset(bid):
            field = f"bids[{index}].{min(bid.keys() - _NAMES)}"
            yield Fault("unknown_field", "The fields are hour, mtu, price, mw.", field)
        hour, mtu, price = bid.get("hour"), bid.get("mtu"), bid.get("price")
        if type(hour) is not int and hour is not None:
            yield Fault("invalid_hour", "Give the hour's number.", f"bids[{index}].hour")
        if mtu is not None and (type(mtu) is not int or hour is not None):
            message = "Give the time unit's number, and no hour beside it."
            yield Fault("invalid_hour", message, f"bids[{index}].mtu")
        if not (_DECIMAL.fullmatch(price) if type(price) is str else type(price) in _NUMBERS):
            yield Fault("invalid_price", 'Give a price such as "12.50".', f"bids[{index}].price")
        if type(bid.get("mw")) not in _NUMBERS:
            yield Fault("invalid_quantity", "Give a number of megawatts.", f"bids[{index}].mw")
