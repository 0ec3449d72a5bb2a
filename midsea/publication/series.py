"""What is asked of a published item, the series that answer, and their document."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from auctions.files.document_parts import areas_of, explicit_auction, publication
from auctions.models import Auction
from market.files.entsoe import codes
from market.files.entsoe.building import Band, Element, Section, banded_curve
from market.files.entsoe.codes import Business, Curve, DocumentType, Status
from market.models import Direction
from market.rules.periods import Period
from market.rules.time_units import TimeUnit


@dataclass(frozen=True)
class Selection:
    """A code that is None selects all, or the item's default."""

    direction: Direction
    # Each series widens it to its own units.
    period: Period
    now: datetime
    contract: str | None = None
    category: str | None = None
    round: int | None = None


@dataclass(frozen=True)
class Series:
    business: Business
    direction: Direction
    contract: str
    # In order, and none is empty.
    sections: Sequence[Section]
    auction: Auction | None = None
    round: int | None = None

    @property
    def first(self) -> Band:
        _, bands = self.sections[0]
        return bands[0]

    @property
    def last(self) -> Band:
        _, bands = self.sections[-1]
        return bands[-1]


def quantities(mw: Mapping[datetime, int], unit: TimeUnit) -> list[Band]:
    return [(part, {"quantity": value}) for part, value in unit.runs(sorted(mw.items()))]


def series_document(
    kind: DocumentType,
    series: Sequence[Series],
    *,
    curve: Curve = Curve.EVERY_POSITION,
    status: Status | None = None,
    now: datetime,
) -> bytes:
    period = Period(
        min(each.first[0].starts_at for each in series),
        max(each.last[0].ends_at for each in series),
    )
    elements = [list(_elements(each, number, curve)) for number, each in enumerate(series, 1)]
    return publication(kind, period, elements, status=status, now=now)


def _elements(series: Series, number: int, curve: Curve) -> Iterable[Element]:
    yield "mRID", number
    if series.auction:
        yield from explicit_auction(series.auction)
    yield "businessType", series.business
    yield from areas_of(series.direction)
    yield "contract_MarketAgreement.type", series.contract
    _, point = series.first
    has_mw, has_euros = "quantity" in point, "price.amount" in point
    yield "quantity_Measure_Unit.name", codes.MEGAWATT if has_mw else None
    yield "currency_Unit.name", codes.EURO if has_euros else None
    yield "price_Measure_Unit.name", codes.MEGAWATT_HOUR if has_mw and has_euros else None
    yield "classificationSequence_AttributeInstanceComponent.position", series.round
    yield from banded_curve(series.sections, curve)
