"""Exchanges of balancing energy (TSO-TSO settlement, Articles 3 to 9)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from market.errors import InputError
from market.rules.money import ZERO, Exact, from_cents, rounded, split
from market.rules.terms import Term
from settlement_rules.rules.annex import ANNEX_1
from settlement_rules.rules.cents import balanced_cents
from settlement_rules.rules.exact import as_decimal, over_one_denominator
from settlement_rules.rules.keys import KeyTable, halves, sole

QUARTER_HOUR = timedelta(minutes=15)


class Product(Term):
    RR = "rr"
    MFRR_SCHEDULED = "mfrr-scheduled"
    MFRR_DIRECT = "mfrr-direct"
    AFRR = "afrr"


class Component(Term):
    """The parts of an operator's settlement amount, in the order of Article 3."""

    ENERGY = "energy"
    SYSTEM_CONSTRAINTS = "system_constraints"
    CONGESTION_INCOME = "congestion_income"
    UNCONGESTED_RENT = "uncongested_rent"
    IMBALANCE_NETTING = "imbalance_netting"


class Selected(Term):
    """What can be selected for a system constraint: a bid, or an operator's elastic demand."""

    UPWARD_BID = "upward-bid"
    DOWNWARD_BID = "downward-bid"
    POSITIVE_DEMAND = "positive-demand"
    NEGATIVE_DEMAND = "negative-demand"


@dataclass(frozen=True)
class Area:
    """A bidding zone or LFC area, with its cross-border marginal price."""

    tso: str
    price: Exact
    uncongested_area: str | None = None


@dataclass(frozen=True)
class Exchange:
    """The energy sent over a border in one direction."""

    from_zone: str
    to_zone: str
    mwh: Exact
    loss_factor: Exact = 0

    @property
    def arriving_mwh(self) -> Fraction:
        return Fraction(self.mwh) * (1 - Fraction(self.loss_factor))


@dataclass(frozen=True)
class Selection:
    zone: str
    kind: Selected
    mwh: Exact
    price: Exact

    def uplift(self, marginal_price: Exact) -> Fraction:
        """Return what the marginal price leaves uncovered (Articles 6(1)(a), 6(3), 6(4))."""
        sells = self.kind in (Selected.UPWARD_BID, Selected.NEGATIVE_DEMAND)
        above = Fraction(self.price) - Fraction(marginal_price)
        return Fraction(self.mwh) * max(above if sells else -above, Fraction())


@dataclass(frozen=True)
class PricingPeriod:
    """One balancing energy pricing period of one product."""

    product: Product
    areas: Mapping[str, Area]
    exchanges: Sequence[Exchange]
    selections: Sequence[Selection] = ()
    # The operators that asked for activation for system constraints, with each one's impact.
    requests: Mapping[str, Exact] = field(default_factory=dict)
    day: date | None = None

    def net_imports_mwh(self) -> dict[str, Fraction]:
        """Return what each operator that exchanged energy received, less what it sent."""
        net: dict[str, Fraction] = defaultdict(Fraction)
        for exchange in self.exchanges:
            net[self.areas[exchange.from_zone].tso] -= Fraction(exchange.mwh)
            net[self.areas[exchange.to_zone].tso] += exchange.arriving_mwh
        return dict(net)


def exchanged_mwh(mw: Exact, seconds: Exact = QUARTER_HOUR.seconds) -> Fraction:
    """Return the volume of RR, scheduled mFRR or aFRR (Articles 4(1), 4(2), 4(4))."""
    return Fraction(mw) * Fraction(seconds) / 3600


def direct_volumes(mw: Exact, total_mwh: Exact) -> tuple[Fraction, Fraction]:
    """Return a direct activation's volume in its own period and in the next (Article 4(3))."""
    second = exchanged_mwh(mw)
    first = Fraction(total_mwh) - second
    if not 0 <= first <= second:
        raise InputError(
            "invalid_volume",
            f"A direct activation of {as_decimal(mw):f} MW delivers from {as_decimal(second):f} "
            f"to {as_decimal(2 * second):f} MWh (Article 4(3)).",
        )
    return first, second


def settle_balancing(
    period: PricingPeriod, keys: KeyTable = ANNEX_1
) -> dict[str, dict[Component, Decimal]]:
    """Return what each party pays, by component. All of it sums to zero in cents."""
    _require_requests(period)
    paid: dict[str, dict[Component, Decimal]] = defaultdict(dict)

    def charge(component: Component, amounts: Mapping[str, Decimal]) -> None:
        for party, amount in amounts.items():
            paid[party][component] = paid[party].get(component, ZERO) + amount

    energy, rents = _energy_and_rents(period)
    charge(Component.ENERGY, energy)
    constraint_cost = uncongested_rent = ZERO
    for (source, sink), rent in rents.items():
        sender, receiver = period.areas[source], period.areas[sink]
        if period.requests and Fraction(receiver.price) < Fraction(sender.price):
            # Article 6(1)(b): a flow against the prices must cost those who did not ask nothing.
            constraint_cost -= rent
        elif period.product is not Product.AFRR and _is_uncongested(sender, receiver):
            uncongested_rent += rent
        else:
            default = halves(sole(sender.tso), sole(receiver.tso))
            sharing = keys.sharing(source, sink, default=default, day=period.day)
            charge(Component.CONGESTION_INCOME, sharing.split(-rent))
    if uncongested_rent:
        # Article 9.
        participating = {area.tso: 1 for area in period.areas.values()}
        charge(Component.UNCONGESTED_RENT, split(-uncongested_rent, participating))
    for tso, uplift in _uplifts(period).items():
        charge(Component.SYSTEM_CONSTRAINTS, {tso: -uplift})
        constraint_cost += uplift
    # Article 6(2).
    charge(Component.SYSTEM_CONSTRAINTS, split(constraint_cost, period.requests))
    return dict(sorted(paid.items()))


def _require_requests(period: PricingPeriod) -> None:
    if period.product is Product.AFRR and (period.selections or period.requests):
        raise InputError("no_constraints", "Only RR and mFRR serve system constraints (Article 6).")
    if (period.selections or period.requests) and not any(period.requests.values()):
        raise InputError(
            "missing_request", "System constraints need an operator that asked, with an impact."
        )


def _energy_and_rents(
    period: PricingPeriod,
) -> tuple[dict[str, Decimal], dict[tuple[str, str], Decimal]]:
    """Return what operators pay for energy (Article 5), and what that leaves on each border (7)."""
    energy: dict[str, Fraction] = defaultdict(Fraction)
    rents: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
    for exchange in period.exchanges:
        sender, receiver = period.areas[exchange.from_zone], period.areas[exchange.to_zone]
        exported = Fraction(exchange.mwh) * Fraction(sender.price)
        imported = exchange.arriving_mwh * Fraction(receiver.price)
        energy[sender.tso] -= exported
        energy[receiver.tso] += imported
        rents[exchange.from_zone, exchange.to_zone] += imported - exported
    tsos, borders = sorted(energy), sorted(rents)
    exact = [*(energy[tso] for tso in tsos), *(-rents[border] for border in borders)]
    cents = iter(balanced_cents(*over_one_denominator(exact)))
    return (
        {tso: from_cents(next(cents)) for tso in tsos},
        {border: from_cents(-next(cents)) for border in borders},
    )


def _is_uncongested(one: Area, other: Area) -> bool:
    return one.uncongested_area is not None and one.uncongested_area == other.uncongested_area


def _uplifts(period: PricingPeriod) -> dict[str, Decimal]:
    owed: dict[str, Fraction] = defaultdict(Fraction)
    for selection in period.selections:
        area = period.areas[selection.zone]
        owed[area.tso] += selection.uplift(area.price)
    return {tso: rounded(euros) for tso, euros in owed.items()}
