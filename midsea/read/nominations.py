from collections.abc import Sequence

from auctions.rules.bids import MAX_MW
from market.files.drafts import Reading
from market.files.entsoe.parsing import is_xml
from market.rules.periods import contract_day
from market.rules.time_units import TimeUnit
from midsea.read.assumed_border import Border, on_its_border
from midsea.read.contents import Contents, checked, document_root, read_each, replacements
from nominations.files.filed import FiledNomination, Setting, requested, steady
from nominations.files.listings import nomination_listing
from nominations.files.nomination_rows import read_nomination_table, scan_nomination_table
from nominations.files.schedules import read_schedule, require_schedule, total_warnings
from nominations.rules.sheets import SheetRow, revised


def read(paths: Sequence[str], *, has_border: bool, unit: TimeUnit | None = None) -> Contents:
    read_file = on_its_border(_read_file, scan_nomination_table, is_given=has_border, unit=unit)
    readings = read_each(paths, read_file)
    drafts = [draft for reading in readings for draft in reading.drafts]
    filed = [draft.content for draft in drafts]
    return Contents(
        [_record(each, is_asked=unit is not None) for each in filed],
        [nomination_listing(each.subject, each.mw, each.unit) for each in filed],
        [
            *(warning for reading in readings for warning in reading.warnings),
            *replacements(drafts, lambda content: content.subject),
        ],
    )


def _record(filed: FiledNomination, *, is_asked: bool) -> dict[str, object]:
    record: dict[str, object] = {
        "day": filed.subject.day.isoformat(),
        "timescale": filed.subject.timescale.value,
        "direction": filed.subject.direction,
        "mw": {str(hour): mw for hour, mw in steady(filed.mw, filed.unit, TimeUnit.HOUR).items()},
    }
    if is_asked or filed.unit is not TimeUnit.HOUR:
        by_mtu = {str(mtu): mw for mtu, mw in sorted(filed.mw.items())}
        record |= {"mtu_minutes": filed.unit.value, "mw_by_mtu": by_mtu}
    return record


def _read_file(content: bytes, name: str, border: Border) -> Reading[FiledNomination]:
    by_areas = {(each.from_zone.eic, each.to_zone.eic): each.code for each in border.directions}
    if not is_xml(content):
        codes = by_areas.values()
        table = read_nomination_table(
            content, name, setting=Setting(), directions=codes, units=border.units
        )
        return checked(table, name, _check)
    root = document_root(content, name, require_schedule, border.domains)
    drafts = read_schedule(
        root, holder_eic="", setting=Setting(), directions=by_areas, units=border.units
    )
    faults = [fault for fault in root.faults if fault.code != "wrong_party"]
    return checked(Reading(drafts, faults, total_warnings(drafts)), name, _check)


def _check(content: FiledNomination) -> None:
    unit = content.unit
    starts = unit.numbered(contract_day(content.subject.day))
    rows = [SheetRow(mtu, starts_at, MAX_MW, 0, None, unit) for mtu, starts_at in starts.items()]
    revised(rows, *requested(content))
