"""Imbalance netting (TSO-TSO settlement, Article 10; the IGCC paper, section 3.4)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from market.errors import InputError
from market.rules.money import Exact, from_cents, rounded, split
from settlement_rules.rules.cents import balanced_cents
from settlement_rules.rules.exact import as_decimal, over_one_denominator

# Article 10(2).
SETTLEMENT_PERIOD = timedelta(minutes=15)

_SECOND = timedelta(seconds=1)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Position(NamedTuple):
    """What an operator netted in a period, and its values of avoided activation."""

    import_mwh: Exact
    export_mwh: Exact
    import_price: Exact
    export_price: Exact


class Outcome(NamedTuple):
    """A positive amount is paid by the operator. The rent is its final saving."""

    net_import_mwh: Fraction
    price: Fraction
    amount: Decimal
    rent: Decimal


@dataclass(frozen=True)
class Netting:
    initial_price: Fraction
    tsos: dict[str, Outcome]


def settle_netting(positions: Mapping[str, Position]) -> Netting:
    """Settle one period. Its amounts sum to zero in cents."""
    names = sorted(positions)
    volumes, per_mwh = over_one_denominator(v for name in names for v in positions[name][:2])
    prices, per_euro = over_one_denominator(p for name in names for p in positions[name][2:])
    _require_balance(volumes, per_mwh)
    values = [volume * price for volume, price in zip(volumes, prices, strict=True)]
    net_imports, avoided = _imports_less_exports(volumes), _imports_less_exports(values)

    # Article 10(5). From here on, money is in units of 1/unit euros.
    all_volume, all_value = sum(volumes) or 1, sum(values)
    initial_price = Fraction(all_value, all_volume * per_euro)
    rents = [
        cost * all_volume - all_value * net if net else 0
        for cost, net in zip(avoided, net_imports, strict=True)
    ]
    rents, scale = _adjusted(rents)
    unit = per_mwh * per_euro * all_volume * scale
    costs = [cost * all_volume * scale for cost in avoided]
    amounts = [
        cost - rent if net else 0 for cost, rent, net in zip(costs, rents, net_imports, strict=True)
    ]

    tsos = {}
    paid = balanced_cents(amounts, unit)
    for name, net, cost, amount, cents in zip(
        names, net_imports, costs, amounts, paid, strict=True
    ):
        # Article 10(9): an operator whose import equals its export keeps the initial price.
        price = Fraction(amount * per_mwh, unit * net) if net else initial_price
        # Rounding the payment must not make a gain or a loss of a rent that is next to nothing.
        exact_rent = 100 * (cost - amount)
        rent = exact_rent if abs(exact_rent) < unit else 100 * cost - cents * unit
        tsos[name] = Outcome(
            Fraction(net, per_mwh), price, from_cents(cents), rounded(Fraction(rent, 100 * unit))
        )
    return Netting(initial_price, tsos)


def _imports_less_exports(pairs: Sequence[int]) -> list[int]:
    return [imported - exported for imported, exported in zip(pairs[::2], pairs[1::2], strict=True)]


def _require_balance(volumes: Sequence[int], per_mwh: int) -> None:
    if min(volumes, default=0) < 0:
        raise InputError("negative_volume", "Imports and exports are zero or more.")
    imported, exported = sum(volumes[::2]), sum(volumes[1::2])
    if imported != exported:
        first, second = (as_decimal(Fraction(each, per_mwh)) for each in (imported, exported))
        raise InputError(
            "unbalanced_period",
            f"Imports of {first:f} MWh and exports of {second:f} MWh do not balance.",
        )


def _adjusted(rents: Sequence[int]) -> tuple[list[int], int]:
    """Return the final rents as numerators and their denominator (Articles 10(6) to 10(8)).

    The three cases are one: rents without the sign of the total go to zero, and the others shrink
    in proportion until they sum to that total.
    """
    total = sum(rents)
    kept = [rent if rent * total > 0 else 0 for rent in rents]
    return [rent * abs(total) for rent in kept], abs(sum(kept)) or 1


class Correction(NamedTuple):
    """A real-time correction value, import positive, and how long it held."""

    starts_at: datetime
    seconds: int
    mw: Exact


def netted_volumes(corrections: Iterable[Correction]) -> dict[datetime, tuple[Fraction, Fraction]]:
    """Return one operator's import and export in MWh, by start of period (Article 10(3))."""
    volumes: dict[datetime, tuple[Fraction, Fraction]] = {}
    for starts_at, seconds, mw in corrections:
        at = starts_at.astimezone(UTC)
        ends_at = at + seconds * _SECOND
        while at < ends_at:
            period = period_start(at)
            until = min(ends_at, period + SETTLEMENT_PERIOD)
            mwh = Fraction(mw) * ((until - at) // _SECOND) / 3600
            imported, exported = volumes.get(period, (Fraction(), Fraction()))
            volumes[period] = (imported + mwh, exported) if mwh > 0 else (imported, exported - mwh)
            at = until
    return volumes


def period_start(instant: datetime) -> datetime:
    """Return the start of the quarter hour that holds an instant, in UTC."""
    return instant.astimezone(UTC) - (instant - _EPOCH) % SETTLEMENT_PERIOD


class Member(NamedTuple):
    """An operator in an aFRR optimisation region. A shortage and an import are positive."""

    demand_mwh: Exact
    afrr_import_mwh: Exact


def redistribute(amount: Decimal, members: Mapping[str, Member]) -> dict[str, Decimal]:
    """Share a region's amount by the demand that the aFRR exchange left over (Article 10(10))."""
    left = {
        name: abs(Fraction(member.demand_mwh) - Fraction(member.afrr_import_mwh))
        for name, member in members.items()
    }
    return split(amount, left) if any(left.values()) else split(amount, dict.fromkeys(left, 1))
