"""Reading a border file. It notes every fault with its place, and needs no database."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction
from os.path import exists
from pathlib import Path as FilePath
from typing import Any

from market.errors import Fault, InputError
from market.files.raw import Source, printable, quoted
from market.files.tables import CellError
from market.files.yaml.loading import YamlList, YamlMapping, read_yaml
from market.rules.terms import Timescale
from market.rules.written_times import LATE_GATE_FIELDS, SCHEDULE_2_FIELDS, WINDOW_FIELDS
from midsea.amendments.values import read_zone_code
from midsea.setup import scalars
from midsea.setup.border import (
    CABLE_COLUMNS,
    DATED_SECTIONS,
    INVOICE_RUN_FIELDS,
    ZONE_COLUMNS,
    Border,
    Dated,
    Path,
    named,
    put,
)
from settlement_rules.rules.keys import require_whole

SHIPPED = {
    path.stem: path for path in sorted(FilePath(__file__).with_name("borders").glob("*.yaml"))
}

_MOST_MEMBERS = 100
# A scenario will do as a border file.
_BESIDE_A_BORDER = ("title", "description", "start", "until", "participants", "events", "expect")


@dataclass(frozen=True)
class BorderFile:
    """What a file states, less its faulty values. Requests for approval store this class's path."""

    values: Border
    places: dict[Path, str] = field(compare=False)
    faults: dict[Path, Fault] = field(compare=False)

    def fault(self, path: Path, cause: str, code: str = "invalid_field") -> Fault:
        """Return a fault at this value's line or, if the file has none, at the nearest above."""
        known = (path[:length] for length in range(len(path), -1, -1))
        place = next(self.places[each] for each in known if each in self.places)
        name, cause = printable(named(path)), cause[:1].upper() + cause[1:]
        return Fault(code, f"{place}: {name}: {cause}" if name else f"{place}: {cause}", name)

    def is_sound(self, path: Path) -> bool:
        """Whether this value was read whole, so that a further fault of it is no mere echo."""
        return not any(each[: len(path)] == path[: len(each)] for each in self.faults)

    def as_of(self, today: date) -> "BorderFile":
        """Return the file with each change whose day has come as a part of what holds already."""

        def moved(path: Path) -> Path:
            return tuple(None if isinstance(key, date) and key <= today else key for key in path)

        values = dict(self.values)
        for name in values.keys() & DATED_SECTIONS:
            values[name] = {}
            for day, entry in self.values[name].items():
                (first,) = moved((day,))
                earlier = {} if name == "owners" else values[name].get(first, {})
                values[name][first] = earlier | entry
        places = {moved(path): place for path, place in self.places.items()}
        return BorderFile(values, places, {moved(p): fault for p, fault in self.faults.items()})


def read_border(source: Source) -> BorderFile:
    """Read a file or, where there is no such file, the shipped border of that name."""
    if isinstance(source, str) and not exists(source):
        source = SHIPPED.get(source, source)
    document = read_yaml(source)
    if "border" not in document:
        return border_in(document)
    file = border_in(document["border"], place=document.place("border"))
    if "time_units" in document:
        file = with_own_time_units(file, document)
    for key in document:
        if key not in ("border", "time_units", *_BESIDE_A_BORDER) and not key.startswith("x-"):
            file.places[(key,)] = document.place(key)
            file.faults[(key,)] = file.fault((key,), "this is outside `border`. Indent it.")
    return file


def border_in(node: Any, *, place: str | None = None) -> BorderFile:
    file = BorderFile({}, {(): place or node.place()}, {})
    spot = _Spot(node, (), file)
    with spot.noting_faults():
        file.values.update(_record(_BORDER)(spot))
    return file


def with_own_time_units(border: BorderFile | None, scenario: YamlMapping) -> BorderFile:
    """Put a scenario's `time_units` in the place of any that its border has."""
    file = deepcopy(border) or BorderFile({}, {(): scenario.place("time_units")}, {})
    spot = _Spot(scenario["time_units"], ("time_units",), file)
    file.places[spot.path] = scenario.place("time_units")
    with spot.noting_faults():
        file.values["time_units"] = _BORDER["time_units"](spot)
    return file


@dataclass(frozen=True)
class _Spot:
    """A value in the file."""

    value: Any
    path: Path
    file: BorderFile

    def members(self, kind: type[YamlMapping | YamlList] = YamlMapping) -> dict[Any, "_Spot"]:
        if self.value is None:
            return {}
        if not isinstance(self.value, kind):
            example = "a list" if kind is YamlList else "names with values, such as {name: value}"
            raise CellError(f"expected {example}.")
        if len(self.value) > _MOST_MEMBERS:
            raise CellError(f"the limit is {_MOST_MEMBERS} entries.")
        members = {}
        for key in range(len(self.value)) if kind is YamlList else self.value:
            path = (*self.path, key + 1 if kind is YamlList else key)
            self.file.places[path] = self.value.place(key)
            members[key] = _Spot(self.value[key], path, self.file)
        return members

    def known_as(self, key: object) -> "_Spot":
        path = (*self.path[:-1], key)
        self.file.places[path] = self.file.places[self.path]
        return replace(self, path=path)

    @contextmanager
    def noting_faults(self) -> Iterator[None]:
        try:
            yield
        except (CellError, InputError) as error:
            self.file.faults[self.path] = self.file.fault(self.path, str(error))


_Read = Callable[[_Spot], Any]


def _single(read: Callable[[Any], Any]) -> _Read:
    return lambda spot: read(spot.value)


def _record(shape: Mapping[str, _Read]) -> _Read:
    def read(spot: _Spot) -> dict[str, Any]:
        values = {}
        for key, member in spot.members().items():
            with member.noting_faults():
                if key in shape:
                    values[key] = shape[key](member)
                elif not key.startswith("x-"):
                    raise CellError(f"this field is unknown; use {', '.join(shape)}.")
        return values

    return read


def _dated(read_entry: _Read) -> _Read:
    """Read one entry, or a list of them. Each may say from which day it holds."""

    def read(spot: _Spot) -> Dated:
        if isinstance(spot.value, YamlList):
            entries = list(spot.members(YamlList).values())
        else:
            entries = [] if spot.value is None else [replace(spot, path=(*spot.path, None))]
            spot.file.places[(*spot.path, None)] = spot.file.places[spot.path]
        dated: Dated = {}
        for entry in entries:
            with entry.noting_faults():
                is_dated = isinstance(entry.value, YamlMapping) and "valid_from" in entry.value
                try:
                    day = scalars.day(entry.value["valid_from"]) if is_dated else None
                except CellError:
                    read_entry(entry)  # For all of its faults.
                    continue
                if day in dated:
                    raise CellError("each further entry needs a `valid_from` of its own.")
                with (entry := entry.known_as(day)).noting_faults():
                    dated[day] = read_entry(entry)
                    dated[day].pop("valid_from", None)
        return dict(sorted(dated.items(), key=lambda item: item[0] or date.min))

    return read


def _rows(names: tuple[str, ...]) -> _Read:
    shape = {n: _single(scalars.whole if n == "days_before" else scalars.clock_time) for n in names}

    def read(spot: _Spot) -> list[dict[str, Any]]:
        rows, places = [], {}
        for member in spot.members(YamlList).values():
            with member.noting_faults():
                row = {"days_before": 0} | _record(shape)(member)
                if missing := [n for n in names if n not in row and n not in (member.value or ())]:
                    raise CellError(f"this lacks {' and '.join(missing)}.")
                if row["days_before"] > 1:
                    raise CellError("give days_before as 0 or 1.")
                with suppress(KeyError):  # Its fault is noted.
                    rows.append({name: row[name] for name in names})
                    places[row[names[0]]] = spot.file.places[member.path]
        starts = [row[names[0]] for row in rows]
        if twice := [start for start in starts if starts.count(start) > 1]:
            raise CellError(f"two entries have {names[0]} {twice[0]:%H:%M}.")
        # From here on a row goes by its number in the day, as an intraday auction does.
        for number, start in enumerate(sorted(starts), start=1):
            spot.file.places[(*spot.path, number)] = places[start]
        return sorted(rows, key=lambda row: row[names[0]])

    return read


def _zones(spot: _Spot) -> dict[str, Any]:
    zones: dict[str, Any] = {}
    for key, member in spot.members().items():
        code = key.upper()
        with (member := member.known_as(code)).noting_faults():
            if code in zones:
                raise CellError("this zone is given twice.")
            zones[code] = {}
            zones[code] = _record(_ZONE)(member)
            read_zone_code(key)
    if len(zones) > 2:
        raise CellError(f"a border joins two zones, and this has {len(zones)}.")
    return zones


def _registrations(spot: _Spot) -> dict[str, str]:
    return {code: scalars.text(member.value) for code, member in spot.members().items()}


def _ratings(spot: _Spot) -> int | dict[str, int]:
    if not isinstance(spot.value, YamlMapping):
        return scalars.megawatts(spot.value)
    ratings = {}
    for key, member in spot.members().items():
        with (member := member.known_as(key.upper())).noting_faults():
            if key.upper() in ratings:
                raise CellError("this direction is given twice.")
            ratings[key.upper()] = scalars.megawatts(member.value)
    return ratings


def _owners(spot: _Spot) -> dict[str, Any]:
    """Return the name of an annex's `key`, or `shares`, or shares by `directions`."""
    if not isinstance(spot.value, YamlMapping):
        return {"key": scalars.text(spot.value)}
    members = spot.members()
    if when := members.pop("valid_from", None):
        with when.noting_faults():
            scalars.day(when.value)
    if list(members) == ["key"]:
        return {"key": scalars.text(members["key"].value)}
    if not any(isinstance(member.value, YamlMapping) for member in members.values()):
        return {"shares": _shares(members)}
    directions = {}
    for key, member in members.items():
        with member.noting_faults():
            directions[key.upper()] = _shares(member.members())
    return {"directions": directions}


def _shares(members: Mapping[str, _Spot]) -> dict[str, Fraction]:
    shares = {}
    for key, member in members.items():
        with member.noting_faults():
            if not (party := scalars.text(key)) or party in shares:
                raise CellError(f"{quoted(key)} is empty, or given twice.")
            shares[party] = scalars.share(member.value)
    if len(shares) == len(members):
        require_whole(shares.values())
    return {party: share for party, share in shares.items() if share}


def _cable_fields() -> dict[str, _Read]:
    fields: dict[str, Any] = {}
    for path, column in CABLE_COLUMNS.items():
        read = scalars.switch if column == "daily_transfers" else scalars.of_column(column)
        put(fields, path, _single(read))
    return {key: _record(read) if isinstance(read, dict) else read for key, read in fields.items()}


_ZONE = {column: _single(scalars.of_column(column)) for column in ZONE_COLUMNS} | {
    "settlement_minutes": _single(scalars.whole),
    "registrations": _registrations,
}
_WHEN = {"valid_from": _single(scalars.day)}
_LOSSES = {"percent": _single(scalars.percent), "borne": _single(scalars.borne)}
_TIMETABLE = {
    **{
        name: _single(scalars.whole if name.endswith(("_minutes", "_day")) else scalars.clock_time)
        for name in (*SCHEDULE_2_FIELDS, *INVOICE_RUN_FIELDS)
    },
    "intraday_windows": _rows(WINDOW_FIELDS),
    "late_gates": _rows(LATE_GATE_FIELDS),
}
_TIME_UNITS = {timescale.value: _single(scalars.time_unit) for timescale in Timescale}
_BORDER = {
    **_cable_fields(),
    "rating_mw": _ratings,
    "zones": _zones,
    "losses": _dated(_record(_LOSSES | _WHEN)),
    "timetable": _dated(_record(_TIMETABLE | _WHEN)),
    "time_units": _dated(_record(_TIME_UNITS | _WHEN)),
    "owners": _dated(_owners),
}
