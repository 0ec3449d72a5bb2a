"""Writing a border as its file, which reads back the same."""

import re
from decimal import Decimal
from typing import Any

import yaml

from market.rules.time_units import TimeUnit
from midsea.setup.annex import annex_name
from midsea.setup.border import DATED_SECTIONS, Border, Dated, written

# What this reader, or another program's, would take for something other than text.
_NOT_PLAIN = re.compile(r"[-+.0-9_:e]*|true|false|null", re.IGNORECASE)


def write_border(border: Border, *, escaped: bool = False) -> str:
    """With `escaped`, the file is in ASCII."""
    file = dict(border, rating_mw=_unless_equal(border["rating_mw"]))
    file["owners"] = {
        day: {"key": name}
        if (name := annex_name(owners, border["zones"]))
        else _unless_equal(owners)
        for day, owners in border["owners"].items()
    }
    file["timetable"] = _changes_alone(border["timetable"])
    if all(n == TimeUnit.HOUR for units in border["time_units"].values() for n in units.values()):
        file["time_units"] = {}
    for section in DATED_SECTIONS:
        entries = [({"valid_from": day} if day else {}) | e for day, e in file[section].items()]
        entries = [entry["key"] if list(entry) == ["key"] else entry for entry in entries]
        file[section] = entries[0] if len(entries) == 1 else entries
    file = {name: _written(value) for name, value in file.items() if value != []}
    return yaml.dump(file, Dumper=_Dumper, sort_keys=False, allow_unicode=not escaped, width=200)


def _unless_equal(by_direction: dict[str, Any]) -> Any:
    first, second = by_direction.values()
    return first if first == second else by_direction


def _changes_alone(dated: Dated) -> Dated:
    earlier = [{}, *dated.values()]
    return {
        day: {name: value for name, value in values.items() if value != before.get(name)}
        for (day, values), before in zip(dated.items(), earlier, strict=False)
    }


def _written(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _written(member) for key, member in value.items()}
    return list(map(_written, value)) if isinstance(value, list) else written(value)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, indentless=False)

    def represent_str(self, data: str) -> yaml.ScalarNode:
        style = "|" if "\n" in data else '"' if _NOT_PLAIN.fullmatch(data) else None
        return self.represent_scalar("tag:yaml.org,2002:str", data, style)

    def represent_decimal(self, data: Decimal) -> yaml.ScalarNode:
        kind = "float" if "." in str(data) else "int"
        return self.represent_scalar(f"tag:yaml.org,2002:{kind}", str(data))


_Dumper.add_representer(str, _Dumper.represent_str)
_Dumper.add_representer(Decimal, _Dumper.represent_decimal)
