"""Building documents. Elements are given in their schema's order, and None is left out."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import chain, repeat
from typing import NamedTuple

from lxml import etree

from market.files.entsoe.codes import EIC_SCHEME, Curve, MarketRole, Reason
from market.files.raw import printable
from market.rules.documents import Stamp
from market.rules.periods import Period
from market.rules.time_units import TimeUnit
from market.rules.unit_calendar import Stretch

CONTENT_TYPE = "application/xml"

_NAMESPACE = "urn:iec62325.351:tc57wg16:"
_REASON_LENGTH = 512
_ID_LENGTH = 32


class Eic(str):
    """A code that is written with its coding scheme."""


class Party(NamedTuple):
    eic: str
    role: MarketRole


Content = str | int | Decimal | datetime | Period | Sequence["Element"] | None
Element = tuple[str, Content]
Point = Mapping[str, Content]
# A value that holds throughout a period.
Band = tuple[Period, Point]
# Bands that are written in one resolution.
Section = tuple[TimeUnit, Sequence[Band]]


def build(root: str, schema: str, elements: Sequence[Element]) -> bytes:
    """Return a document with a default namespace, which is what entsoe-py can read."""
    namespace = f"{_NAMESPACE}{schema}"
    tree = etree.Element(f"{{{namespace}}}{root}", nsmap={None: namespace})  # type: ignore[dict-item]
    _fill(tree, namespace, elements)
    return etree.tostring(tree, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def restamped(
    content: bytes, stamp: Stamp, *, mrid: str | None = None, keeps_revision: bool = False
) -> bytes:
    """Return a document that was built here, as one version of those that are sent."""
    tree = etree.fromstring(content)
    texts = {"mRID": mrid, "revisionNumber": None if keeps_revision else str(stamp.version)}
    texts["createdDateTime"] = utc_text(stamp.made_at)
    for element in tree:
        element.text = texts.get(etree.QName(element).localname) or element.text
    return etree.tostring(tree, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def content_id(*content: object) -> str:
    """Return an identifier that changes when, and only when, the content does."""
    return hashlib.sha256(repr(content).encode()).hexdigest()[:_ID_LENGTH]


def party(name: str, who: Party) -> list[Element]:
    return [
        (f"{name}_MarketParticipant.mRID", Eic(who.eic)),
        (f"{name}_MarketParticipant.marketRole.type", who.role),
    ]


def areas(*, from_eic: str, to_eic: str) -> list[Element]:
    """Energy flows out of one area and into the other."""
    return [("in_Domain.mRID", Eic(to_eic)), ("out_Domain.mRID", Eic(from_eic))]


def reason(code: Reason, text: str | None = None) -> Element:
    return "Reason", [("code", code), ("text", text and text[:_REASON_LENGTH])]


def curve(points: Mapping[datetime, Point], unit: TimeUnit) -> list[Element]:
    """Return the curve type and a Period for each unbroken run of these units."""
    return banded_curve([(unit, [(unit.period_from(at), points[at]) for at in sorted(points)])])


def banded_curve(parts: Iterable[Section], kind: Curve = Curve.EVERY_POSITION) -> list[Element]:
    """Return the curve type and a Period for each unbroken run in each section, given in order."""
    written = (periods(bands, kind, resolution=unit.length) for unit, bands in parts)
    return [("curveType", kind), *chain.from_iterable(written)]


def sections(bands: Sequence[Band], stretches: Iterable[Stretch]) -> list[Section]:
    """Return what of these bands lies in each stretch that has any."""
    return [
        (unit, inside)
        for period, unit in stretches
        if (inside := [(part.clipped(period), p) for part, p in bands if part.overlaps(period)])
    ]


def periods(
    bands: Iterable[Band],
    kind: Curve = Curve.EVERY_POSITION,
    *,
    resolution: timedelta,
    name: str = "Period",
) -> list[Element]:
    runs: list[list[Band]] = []
    for band in bands:
        if not runs or runs[-1][-1][0].ends_at != band[0].starts_at:
            runs.append([])
        runs[-1].append(band)
    return [(name, _period(run, kind, resolution)) for run in runs]


def _period(run: Sequence[Band], kind: Curve, resolution: timedelta) -> list[Element]:
    whole = Period(run[0][0].starts_at, run[-1][0].ends_at)
    points: list[tuple[int, Point]] = []
    for part, point in run:
        position = (part.starts_at - whole.starts_at) // resolution + 1
        count, rest = divmod(part.ends_at - part.starts_at, resolution)
        if rest:
            raise ValueError(f"{part} is not whole steps of {resolution}")
        if kind is Curve.EVERY_POSITION:
            points += enumerate(repeat(point, count), position)
        elif not points or points[-1][1] != point:
            points.append((position, point))
    return [
        ("timeInterval", whole),
        ("resolution", f"PT{resolution // timedelta(minutes=1)}M"),
        *(("Point", [("position", at), *point.items()]) for at, point in points),
    ]


def utc_text(at: datetime) -> str:
    return f"{at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def _fill(parent: etree._Element, namespace: str, elements: Sequence[Element]) -> None:
    for name, content in elements:
        if content is None:
            continue
        element = etree.SubElement(parent, f"{{{namespace}}}{name}")
        if isinstance(content, Period):
            ends = {"start": content.starts_at, "end": content.ends_at}
            _fill(element, namespace, [(end, f"{at:%Y-%m-%dT%H:%MZ}") for end, at in ends.items()])
        elif isinstance(content, datetime):
            element.text = utc_text(content)
        elif isinstance(content, str):
            element.text = printable(content)
        elif isinstance(content, int | Decimal):
            element.text = str(content)
        else:
            _fill(element, namespace, content)
        if isinstance(content, Eic):
            element.set("codingScheme", EIC_SCHEME)
