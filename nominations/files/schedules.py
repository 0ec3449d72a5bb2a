"""Reading a Schedule_MarketDocument 5.0 to 5.2, or an ESS schedule, as nominations (Rule E3.3)."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

from market.drafts import Draft
from market.entsoe import codes
from market.entsoe.codes import Contract
from market.entsoe.parsing import Node
from market.entsoe.series import day_lengths, read_interval, read_mw, read_series
from market.raw_files import file_error, quoted
from market.rules.periods import Period, contract_day, day_of, hour_number
from market.rules.terms import Timescale
from nominations.files.filed import MAX_NOMINATIONS, FiledNomination, Setting, Subject

_NAMESPACES = [f"urn:iec62325.351:tc57wg16:451-2:scheduledocument:5:{minor}" for minor in range(3)]
_ESS_ROOTS = ("ScheduleMessage", "ScheduleDocument")
_MAX_DAYS = 31
_TIMESCALES = {process: timescale for timescale, process in codes.PROCESSES.items()}
# Its values are changes to an earlier schedule, and read as totals they would be wrong.
_INCREMENTAL = "A02"


def require_schedule(root: Node) -> None:
    current = root.name == "Schedule_MarketDocument" and root.namespace in _NAMESPACES
    if not current and root.name not in _ESS_ROOTS:
        cause = "is not a Schedule_MarketDocument of version 5.0 to 5.2 or an ESS schedule"
        raise file_error(root.place, f"this {quoted(root.name)} {cause}.", code="wrong_document")


def read_schedule(
    root: Node, *, holder_eic: str, setting: Setting, directions: Mapping[tuple[str, str], str]
) -> list[Draft[FiledNomination]]:
    """Return a nomination for each series and day. `directions` go by the EICs (from, to)."""
    root.expect([codes.DocumentType.SCHEDULE], "type", "MessageType", code="wrong_document")
    process = root.value("process.processType", "ProcessType")
    if process == _INCREMENTAL:
        root.fault("unknown_process", "send totals (process A18), not increments (A02).")
    interval = _interval(root)
    drafts: dict[Subject, Draft[FiledNomination]] = {}
    for series in root.all("TimeSeries", "ScheduleTimeSeries"):
        _check_terms(series, holder_eic)
        timescale, direction = _timescale(series, process), _direction(series, directions)
        bands = read_series(series, read_mw, within=interval)
        if not (interval and timescale and direction):
            continue
        for day, mw in _by_day(bands).items():
            subject = Subject(day, timescale, direction)
            if contradiction := setting.contradiction(subject):
                series.fault("wrong_subject", contradiction)
            elif subject in drafts:
                cause = f"{subject} is given twice; first at {drafts[subject].place}."
                series.fault("repeated_series", f"{cause} Series are never summed.")
            elif len(drafts) == MAX_NOMINATIONS:
                cause = f"the file holds more than the limit of {MAX_NOMINATIONS} nominations."
                raise file_error(series.place, cause, code="file_too_large")
            else:
                drafts[subject] = Draft(FiledNomination(subject, mw), series.place)
    return list(drafts.values())


def _interval(root: Node) -> Period | None:
    node = root.required("schedule_Time_Period.timeInterval", "ScheduleTimeInterval")
    interval = read_interval(node)
    if node is None or interval is None:
        return None
    days = interval.days()
    whole = Period(contract_day(days[0]).starts_at, contract_day(days[-1]).ends_at)
    if len(days) > _MAX_DAYS:
        node.fault("invalid_interval", f"a schedule covers at most {_MAX_DAYS} days.")
    # Otherwise the 24th hour of a 23-hour day would become the next day's first.
    elif len(days) > 1 and interval != whole:
        cause = f"{interval} is neither whole Contract Days nor part of one"
        node.fault("invalid_interval", f"{cause}: {day_lengths(interval)}.")
    else:
        return interval
    return None


def _check_terms(series: Node, holder_eic: str) -> None:
    units = "measurement_Unit.name", "MeasurementUnit"
    series.expect([codes.MEGAWATT], *units, code="wrong_unit")
    series.expect([codes.ACTIVE_POWER], "product", "Product", code="wrong_unit")
    parties = {
        series.value("in_MarketParticipant.mRID", "InParty").upper(),
        series.value("out_MarketParticipant.mRID", "OutParty").upper(),
    } - {""}
    if parties and holder_eic not in parties:
        series.fault(
            "wrong_party",
            f"neither the in nor the out party is {holder_eic}. To nominate for another "
            "participant, name it as the document's subject.",
        )


def _timescale(series: Node, process: str) -> Timescale | None:
    """The contract says which rights are used. Without one, the document's process does."""
    contract = series.value("marketAgreement.type", "CapacityContractType")
    if contract in list(Contract):
        return Contract(contract).timescale
    if contract:
        cause = f"the contract type is {quoted(contract)}; use {', '.join(Contract)}."
        series.fault("unknown_contract", cause)
    elif process not in _TIMESCALES:
        uses = ", ".join(f"{code} ({timescale})" for code, timescale in _TIMESCALES.items())
        series.fault("unknown_process", f"give a contract type, or the process type {uses}.")
    return None if contract else _TIMESCALES.get(process)


def _direction(series: Node, directions: Mapping[tuple[str, str], str]) -> str | None:
    out_area = series.required("out_Domain.mRID", "OutArea")
    in_area = series.required("in_Domain.mRID", "InArea")
    if not (out_area and in_area):
        return None
    direction = directions.get((out_area.text.upper(), in_area.text.upper()))
    if direction is None:
        zones = " and ".join(sorted(from_eic for from_eic, _ in directions))
        cause = f"{quoted(out_area.text)} to {quoted(in_area.text)} is not this border"
        series.fault("unknown_area", f"{cause}, whose areas are {zones}.")
    return direction


def _by_day(bands: list[tuple[Period, int]]) -> dict[date, dict[int, int]]:
    days: dict[date, dict[int, int]] = defaultdict(dict)
    for period, mw in bands:
        for starts_at in period.hours():
            days[day_of(starts_at)][hour_number(starts_at)] = mw
    return days
