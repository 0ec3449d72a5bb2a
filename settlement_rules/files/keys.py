"""Sharing keys as a table, with a row for each party's share."""

from collections.abc import Iterator
from fractions import Fraction

from market.errors import InputError
from market.files import tables
from market.files.tables import Cell, CellError, Column, Context, Value
from settlement_rules.files import reading
from settlement_rules.files.reading import CONTRIBUTION, FROM, INTERCONNECTOR, TO, Input
from settlement_rules.rules.annex import ANNEX_1
from settlement_rules.rules.exact import as_decimal
from settlement_rules.rules.keys import Key, KeyTable, read_share

KEYS = Input("keys", "sharing keys in place of Annex 1, as `midsea settle keys` prints them")

_ANSWERS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


def share(cell: Cell, context: Context) -> Fraction:
    try:
        return read_share(tables.text(cell, context))
    except InputError as error:
        raise CellError(str(error)) from None


def _yes_or_no(cell: Cell, context: Context) -> bool:
    if (answer := _ANSWERS.get(tables.text(cell, context).lower())) is None:
        raise CellError("write yes or no.")
    return answer


_ONE_WAY = Column("one_way", _yes_or_no, optional=True, blank=True)
_VALID_FROM = Column("valid_from", tables.day, optional=True, blank=True)
_PARTY = Column("party", tables.text, aliases=("owner",))
_SHARE = Column("share", share)
_SCOPE = (FROM, TO, _ONE_WAY, INTERCONNECTOR, _VALID_FROM)
_COLUMNS = (*_SCOPE, CONTRIBUTION, _PARTY, _SHARE)


def read_keys(reader: reading.Reader) -> KeyTable:
    if KEYS not in reader:
        return ANNEX_1
    table = reader.read(KEYS, _COLUMNS, may_be_empty=True)
    groups = reading.grouped(table, _SCOPE, [_PARTY])
    table.raise_faults()
    keys: dict[object, tuple[Key, int]] = {}
    for (first, second, one_way, interconnector, valid_from), rows in groups.items():
        row = reading.first_row(rows)
        with reading.faults_at(table, row):
            key = Key(
                (first, second),
                {party: each[_SHARE] for party, each in rows.items()},
                interconnector=interconnector or "",
                one_way=bool(one_way),
                valid_from=valid_from,
                contribution=reading.agreed(table, rows, CONTRIBUTION),
            )
            _, number = keys.setdefault(key.scope, (key, row.number))
            if number != row.number:
                raise InputError("duplicate_row", f"Row {number} has a key for the same flows.")
    table.raise_faults()
    return KeyTable(key for key, _ in keys.values())


def write_keys(keys: KeyTable) -> bytes:
    return tables.write_table([column.name for column in _COLUMNS], _rows(keys))


def _rows(keys: KeyTable) -> Iterator[list[Value]]:
    for key in keys:
        scope = [*key.zones, "yes" if key.one_way else "no", key.interconnector, key.valid_from]
        contribution = None if key.contribution is None else as_decimal(key.contribution)
        for party, part in key.shares.items():
            yield [*scope, contribution, party, str(part)]
