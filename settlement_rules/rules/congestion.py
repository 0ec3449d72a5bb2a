"""Day-ahead congestion income (Congestion Income Distribution, Articles 3 to 5)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, chain

from market.errors import InputError
from market.rules.money import ZERO, Exact, rounded, split
from settlement_rules.rules.annex import ANNEX_1
from settlement_rules.rules.exact import as_decimal
from settlement_rules.rules.keys import (
    KeyTable,
    Shares,
    Sharing,
    halves,
    plain_name,
    require_two_zones,
    require_whole,
)


@dataclass(frozen=True)
class Zone:
    price: Exact
    # The regional net position, export positive. None if the allocated flows are all there is.
    net_position_mw: Exact | None
    tsos: Shares

    def __post_init__(self) -> None:
        require_whole(self.tsos.values())


@dataclass(frozen=True)
class Border:
    """A border with an allocated flow, as it is sent, or with PTDFs by interconnector and zone."""

    from_zone: str
    to_zone: str
    _: KW_ONLY
    flow_mw: Exact | None = None
    ptdfs: Mapping[str, Mapping[str, Exact]] | None = None
    loss_factor: Exact = 0
    # Owed for the long-term rights that were offered again day-ahead (Article 5(4)).
    remuneration: Decimal = ZERO
    contributions: Mapping[str, Exact] = field(default_factory=dict)
    # Those named beside an allocated flow. PTDFs and contributions name their own.
    interconnectors: Sequence[str] = ()

    def __post_init__(self) -> None:
        require_two_zones(self.from_zone, self.to_zone)
        if (self.flow_mw is None) == (self.ptdfs is None):
            raise InputError("invalid_border", "A border has either a ptdf or an allocated flow.")
        if not 0 <= self.loss_factor < 1:
            raise InputError("invalid_border", "A loss factor is at least 0 and below 1.")

    @property
    def name(self) -> str:
        return f"{self.from_zone}-{self.to_zone}"


@dataclass(frozen=True)
class Region:
    """One market time unit of one capacity calculation region."""

    minutes: Exact
    zones: Mapping[str, Zone]
    borders: Sequence[Border]
    day: date | None = None

    def __post_init__(self) -> None:
        names: set[str] = set()
        for border in self.borders:
            ends = (border.from_zone, border.to_zone)
            for zone in chain(ends, *(border.ptdfs or {}).values()):
                if zone not in self.zones:
                    raise InputError("missing_price", f"Zone {zone} of {border.name} has no price.")
            if border.name in names:
                raise InputError("duplicate_border", f"The border {border.name} is given twice.")
            names |= {border.name, "-".join(reversed(ends))}

    def sharing(self, border: Border, keys: KeyTable, *, forward: bool) -> Sharing:
        """Return how a border's income is shared when it flows as it is named, or the other way."""
        source, sink = _ends(border, forward=forward)
        return keys.sharing(
            source,
            sink,
            default=halves(self.zones[source].tsos, self.zones[sink].tsos),
            day=self.day,
            contributions=border.contributions,
            named=[*border.interconnectors, *(border.ptdfs or ())],
        )

    def is_congested_forward(self, border: Border, flow_mw: Fraction) -> bool:
        """With no flow, congestion runs to the dearer zone; at one price, to the later name."""
        if flow_mw:
            return flow_mw > 0
        one, other = ((self.zones[z].price, plain_name(z)) for z in _ends(border, forward=True))
        return one < other


@dataclass(frozen=True)
class Income:
    """A commercial flow, what it earns, and what its parties receive after remuneration."""

    flow_mw: Fraction
    income: Decimal
    parties: dict[str, Decimal]
    remuneration: Decimal = ZERO


@dataclass(frozen=True)
class Distribution:
    total: Decimal
    hub_price: Fraction | None
    net_positions_mw: dict[str, Fraction]
    borders: dict[str, Income]
    external: dict[str, Income]

    @property
    def parties(self) -> dict[str, Decimal]:
        received: dict[str, Decimal] = defaultdict(lambda: ZERO)
        for income in (*self.borders.values(), *self.external.values()):
            for party, amount in income.parties.items():
                received[party] += amount
        return dict(sorted(received.items()))


def distribute(region: Region, keys: KeyTable = ANNEX_1) -> Distribution:
    """Share a region's congestion income over its borders and external flows, then over parties."""
    prices = {name: Fraction(zone.price) for name, zone in region.zones.items()}
    given = _given_positions(region)
    flows = {border.name: _commercial_flow(border, given) for border in region.borders}
    exports = dict.fromkeys(prices, Fraction())
    # Hourly values by name, and by whether the flow is an external one.
    values: dict[tuple[str, bool], Fraction] = {}
    for border in region.borders:
        ends = dict(_exports(border, flows[border.name]))
        values[border.name, False] = abs(
            sum((mw * prices[z] for z, mw in ends.items()), Fraction())
        )
        for zone, mw in ends.items():
            exports[zone] += mw
    positions = given or exports
    _require_balance(positions, losses_mw=sum(exports.values(), Fraction()))

    # Articles 3(3) and 3(4).
    external = {zone: mw - exports[zone] for zone, mw in positions.items() if mw != exports[zone]}
    hub = hub_price([(prices[zone], mw) for zone, mw in external.items()])
    if hub is not None:
        values |= {(zone, True): abs(mw * (prices[zone] - hub)) for zone, mw in external.items()}

    # Article 4(3): the values are scaled to what the region has collected.
    hours = Fraction(region.minutes) / 60
    total = rounded(-sum(mw * prices[zone] for zone, mw in positions.items()) * hours)
    names = sorted(values)
    cents = split(total, {index: values[name] for index, name in enumerate(names)})
    incomes = {name: cents[index] for index, name in enumerate(names)}
    return Distribution(
        total=total,
        hub_price=hub,
        net_positions_mw=positions,
        borders={
            border.name: _shared(
                region, keys, border, flows[border.name], incomes[border.name, False]
            )
            for border in region.borders
        },
        external={
            # Article 5(2).
            zone: Income(
                mw, incomes[zone, True], split(incomes[zone, True], region.zones[zone].tsos)
            )
            for zone, mw in external.items()
        },
    )


def hub_price(external_flows: Sequence[tuple[Exact, Exact]]) -> Fraction | None:
    """Return the virtual hub's price, given each zone's price and external flow (Article 3(4)).

    The sum of |(price - hub) x flow| is least at the median of the prices, weighted by flow. Where
    that is a range, the article takes its middle.
    """
    weighted = sorted((Fraction(price), abs(Fraction(mw))) for price, mw in external_flows if mw)
    if not weighted:
        return None
    reached = list(accumulate(weight for _, weight in weighted))
    half = reached[-1] / 2
    lowest = next(index for index, weight in enumerate(reached) if weight >= half)
    highest = lowest + 1 if reached[lowest] == half else lowest
    return (weighted[lowest][0] + weighted[highest][0]) / 2


def _given_positions(region: Region) -> dict[str, Fraction]:
    given = {
        name: Fraction(zone.net_position_mw)
        for name, zone in region.zones.items()
        if zone.net_position_mw is not None
    }
    needed = given or any(border.ptdfs is not None for border in region.borders)
    if needed and (missing := [name for name in region.zones if name not in given]):
        raise InputError("missing_net_position", f"Zone {missing[0]} has no net_position.")
    return given


def _commercial_flow(border: Border, positions: Mapping[str, Fraction]) -> Fraction:
    """Return the allocated flow, or the additional aggregated flow of Article 3(2)."""
    if border.flow_mw is not None:
        return Fraction(border.flow_mw)
    lines = (border.ptdfs or {}).values()
    terms = (positions[zone] * Fraction(factor) for line in lines for zone, factor in line.items())
    return sum(terms, Fraction())


def _ends(border: Border, *, forward: bool) -> tuple[str, str]:
    """Return the zone that sends and the zone that receives."""
    return (border.from_zone, border.to_zone) if forward else (border.to_zone, border.from_zone)


def _exports(border: Border, flow_mw: Fraction) -> Iterator[tuple[str, Fraction]]:
    """Yield what each end exports. Losses make less arrive than was sent (Article 4(2))."""
    source, sink = _ends(border, forward=flow_mw >= 0)
    yield source, abs(flow_mw)
    yield sink, -abs(flow_mw) * (1 - Fraction(border.loss_factor))


def _require_balance(positions: Mapping[str, Fraction], *, losses_mw: Fraction) -> None:
    if (surplus_mw := sum(positions.values(), Fraction())) != losses_mw:
        wanted = f"the losses of {as_decimal(losses_mw):f} MW" if losses_mw else "zero"
        raise InputError(
            "unbalanced_period",
            f"The net positions do not balance: they sum to {as_decimal(surplus_mw):f} MW, "
            f"not to {wanted}.",
        )


def _shared(
    region: Region, keys: KeyTable, border: Border, flow_mw: Fraction, income: Decimal
) -> Income:
    sharing = region.sharing(border, keys, forward=region.is_congested_forward(border, flow_mw))
    return Income(flow_mw, income, sharing.split(income - border.remuneration), border.remuneration)
