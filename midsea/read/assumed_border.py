"""The border that a file is read for: the installed one or, failing that, the one that it names."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain, permutations
from typing import TypeVar

from auctions.files.columns import AUCTION, DIRECTION, direction_code
from auctions.rules.codes import DAILY_CODE
from market.errors import InputError
from market.files.drafts import Reading
from market.files.entsoe.parsing import Node, is_xml, parse
from market.files.tables import Table
from market.models import Direction, Zone
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.rules.unit_calendar import UnitCalendar, UnitChange
from market.selectors import directions, domain_eics, interconnector, unit_calendar

_T = TypeVar("_T")
_Scan = Callable[[bytes, str, TimeUnit], Table]

# Bidding zones with their EICs. Of two codes for one zone, a document is given the first.
KNOWN_ZONES = {
    "AT": "10YAT-APG------L",
    "BE": "10YBE----------2",
    "CH": "10YCH-SWISSGRIDZ",
    "DE_LU": "10Y1001A1001A82H",
    "DELU": "10Y1001A1001A82H",
    "DE": "10Y1001A1001A82H",
    "DK1": "10YDK-1--------W",
    "DK2": "10YDK-2--------M",
    "EE": "10Y1001A1001A39I",
    "ES": "10YES-REE------0",
    "FI": "10YFI-1--------U",
    "FR": "10YFR-RTE------C",
    "GB": "10YGB----------A",
    "IE": "10YIE-1001A00010",
    "IT": "10YIT-GRTN-----B",
    "LT": "10YLT-1001A0008Q",
    "NL": "10YNL----------L",
    "NO1": "10YNO-1--------2",
    "NO2": "10YNO-2--------T",
    "NO5": "10Y1001A1001A48H",
    "PL": "10YPL-AREA-----S",
    "SE3": "10Y1001A1001A46L",
    "SE4": "10Y1001A1001A47J",
    "SEM": "10Y1001A1001A59C",
}
_BY_EIC = {eic: code for code, eic in reversed(KNOWN_ZONES.items())}
_AREAS = ("out_Domain.mRID", "OutArea"), ("in_Domain.mRID", "InArea")


@dataclass(frozen=True)
class Border:
    directions: list[Direction]
    # What a document may name as its domain.
    domains: list[str]
    units: UnitCalendar
    # Whether the user gave its file, so that nothing is assumed.
    is_given: bool = False
    # Whether only its zones are known, and not its intraday auctions.
    is_assumed: bool = False


def on_its_border(
    read: Callable[[bytes, str, Border], Reading[_T]],
    scan: _Scan,
    *,
    is_given: bool,
    unit: TimeUnit | None,
) -> Callable[[bytes, str], Reading[_T]]:
    everywhere = [UnitChange(timescale, date.min, unit) for timescale in Timescale] if unit else []
    units = UnitCalendar(everywhere) if unit else unit_calendar()
    installed = Border(directions(), domain_eics(), units, is_given)

    def read_file(content: bytes, name: str) -> Reading[_T]:
        try:
            return read(content, name, installed)
        except InputError:
            if is_given or not (named := _named_border(content, name, scan, units)):
                raise
        reading, (way, _) = read(content, name, named), named.directions
        assumption = (
            f"{name}: this is taken to be for a cable between {way.from_zone} and {way.to_zone}. "
            "Give its file with --border to check that."
        )
        return replace(reading, warnings=[assumption, *reading.warnings])

    return read_file


def _named_border(content: bytes, name: str, scan: _Scan, units: UnitCalendar) -> Border | None:
    """One file is for one border, so a further zone in it is a mistake."""
    domain = ""
    if is_xml(content):
        root = parse(content, name=name)
        codes, domain = set(_in_document(root)), root.value("domain.mRID", "Domain").upper()
    else:
        codes = set(_in_table(scan(content, name, units.finest_ever)))
    is_installed = codes == {each.from_zone_id for each in directions()}
    if len(codes) != 2 or is_installed or domain == interconnector().border_eic:
        return None
    zones = [Zone(code=code, eic=KNOWN_ZONES[code]) for code in sorted(codes)]
    both = [Direction(code=f"{a}-{b}", from_zone=a, to_zone=b) for a, b in permutations(zones)]
    return Border(both, [domain], units, is_assumed=True)


def _in_document(root: Node) -> Iterator[str]:
    for series in root.all("Bid_TimeSeries", "TimeSeries", "ScheduleTimeSeries"):
        eics = (series.value(*names).upper() for names in _AREAS)
        yield from (_BY_EIC[eic] for eic in eics if eic in _BY_EIC)


def _in_table(table: Table) -> Iterator[str]:
    pairs = {direction_code("-".join(pair)): pair for pair in permutations(KNOWN_ZONES, 2)}
    columns = list(filter(table.has, (AUCTION, DIRECTION)))
    rows = chain(table, table.faulty_rows)
    for text in {(row.get(column) or "").upper() for row in rows for column in columns}:
        daily = DAILY_CODE.fullmatch(text)
        yield from pairs.get(direction_code(daily[1] if daily else text), ())
