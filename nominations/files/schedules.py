"""Reading a Schedule_MarketDocument 5.0 to 5.2, or an ESS schedule, as nominations (Rule E3.3)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from functools import partial

from market.errors import InputError
from market.files.drafts import Draft
from market.files.entsoe import codes
from market.files.entsoe.codes import Business, Contract, Process
from market.files.entsoe.headers import EIC_LENGTH, ID_LENGTH, version_in
from market.files.entsoe.parsing import Node
from market.files.entsoe.series import day_lengths, read_interval, read_mw, read_series
from market.files.raw import file_error, quoted
from market.rules.periods import Period, contract_day, day_of
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.rules.unit_calendar import UnitCalendar
from nominations.files.filed import (
    MAX_NOMINATIONS,
    FiledNomination,
    FiledSeries,
    SeriesTerms,
    Setting,
    Subject,
    summed,
)

_NAMESPACES = [f"urn:iec62325.351:tc57wg16:451-2:scheduledocument:5:{minor}" for minor in range(3)]
_ESS_ROOTS = ("ScheduleMessage", "ScheduleDocument")
_MAX_DAYS = 31
_MAX_SERIES = 500
_MAX_CONTRACTS = 20
_TIMESCALES: dict[str, Timescale] = {Process.of(each): each for each in Timescale}
_TOTALS = (Process.WHOLE_DAY, Process.INTRADAY_TOTAL)
_HOURLY = UnitCalendar()
_INCREMENTAL = "A02"
# Rights are pooled, so a sender need not name an agreement.
_TRADES = (Business.EXPLICIT_TRADE, Business.TRADE_WITHOUT_AGREEMENT)

_PROCESS = "process.processType", "ProcessType"
_BUSINESS = "businessType", "BusinessType"
_CONTRACT = "marketAgreement.type", "CapacityContractType"
_IN_PARTY = "in_MarketParticipant.mRID", "InParty"
_OUT_PARTY = "out_MarketParticipant.mRID", "OutParty"


def require_schedule(root: Node) -> None:
    current = root.name == "Schedule_MarketDocument" and root.namespace in _NAMESPACES
    if not current and root.name not in _ESS_ROOTS:
        cause = "is not a Schedule_MarketDocument of version 5.0 to 5.2 or an ESS schedule"
        raise file_error(root.place, f"this {quoted(root.name)} {cause}.", code="wrong_document")


def read_schedule(
    root: Node,
    *,
    holder_eic: str,
    setting: Setting,
    directions: Mapping[tuple[str, str], str],
    units: UnitCalendar = _HOURLY,
) -> list[Draft[FiledNomination]]:
    """Return a nomination for each day, timescale and direction.

    `directions` go by the EICs (from, to). A total is returned as it was written.
    Megawatts are by hour or, with `units`, by position in the nomination's own unit.
    """
    root.expect([codes.DocumentType.SCHEDULE], "type", "MessageType", code="wrong_document")
    process = root.value(*_PROCESS)
    # Increments, a forecast or a record of the past would be wrong if read as a plan.
    if process == _INCREMENTAL:
        root.fault("unknown_process", "send totals (process A18 or A19), not increments (A02).")
    elif process:
        root.expect(list(Process), *_PROCESS, code="unknown_process")
    interval, all_series = (
        _interval(root, units.finest_ever),
        root.all("TimeSeries", "ScheduleTimeSeries"),
    )
    if len(all_series) > _MAX_SERIES:
        raise _too_many(all_series[_MAX_SERIES], f"{_MAX_SERIES} time series")
    if process == Process.WHOLE_DAY and any(each.value(*_CONTRACT) for each in all_series):
        process = ""  # Beside series with a contract, one without may be the rest or the total.
    drafts: dict[Subject, Draft[FiledNomination]] = {}
    for series in all_series:
        _check_terms(series, holder_eic)
        terms = _terms(series)
        total_of = Process(process) if process in _TOTALS and not terms.contract_type else None
        timescale, direction = _timescale(series, process, setting), _direction(series, directions)
        # Intraday has the shortest unit, so no fault is made up for an unknown timescale.
        unit_at = partial(units.at, timescale=timescale or Timescale.INTRADAY)
        bands = read_series(series, read_mw, within=interval, unit_at=unit_at)
        if not (interval and timescale and direction):
            continue
        for day, mw in _by_day(bands, units, timescale).items():
            unit = units.on(day, timescale)
            subject, part = Subject(day, timescale, direction), FiledSeries(terms, mw)
            first = drafts.get(subject)
            if contradiction := setting.contradiction(subject):
                series.fault("wrong_subject", contradiction)
            elif first and (total_of or not _adds_to(first.content, terms)):
                cause = f"{subject} is given twice; first at {first.place}."
                series.fault("repeated_series", f"{cause} Only different contracts are summed.")
            elif first:
                parts = [*first.content.series, part]
                if len(parts) > _MAX_CONTRACTS:
                    raise _too_many(series, f"{_MAX_CONTRACTS} contracts in one nomination")
                content = FiledNomination(subject, summed(parts), parts, None, unit)
                drafts[subject] = Draft(content, first.place)
            elif len(drafts) == MAX_NOMINATIONS:
                raise _too_many(series, f"{MAX_NOMINATIONS} nominations")
            else:
                content = FiledNomination(subject, mw, [part], total_of, unit)
                drafts[subject] = Draft(content, series.place)
    return list(drafts.values())


def total_warnings(drafts: Iterable[Draft[FiledNomination]]) -> list[str]:
    """Say which figures are totals, for a reader that has no market to take them apart in."""
    return [
        f"{draft.place}: in process {draft.content.total_of} these figures are totals. What is "
        "firm from earlier gates is subtracted when the schedule is sent."
        for draft in drafts
        if draft.content.total_of
    ]


def _too_many(series: Node, limit: str) -> InputError:
    cause = f"the file holds more than the limit of {limit}."
    return file_error(series.place, cause, code="file_too_large")


def _adds_to(nomination: FiledNomination, terms: SeriesTerms) -> bool:
    """Tell whether a series is plainly for another contract than each that is there already."""
    # A day and direction have one day-ahead auction, and so one contract.
    if nomination.total_of or nomination.subject.timescale is Timescale.DAY_AHEAD:
        return False
    return all(
        any(a and b and a != b for a, b in zip(terms.contract, other.terms.contract, strict=True))
        for other in nomination.series
    )


def _interval(root: Node, unit: TimeUnit) -> Period | None:
    node = root.required("schedule_Time_Period.timeInterval", "ScheduleTimeInterval")
    interval = read_interval(node, unit)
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
    series.expect(_TRADES, *_BUSINESS, code="wrong_business")
    parties = {series.value(*_IN_PARTY).upper(), series.value(*_OUT_PARTY).upper()} - {""}
    if parties and holder_eic not in parties:
        series.fault(
            "wrong_party",
            f"neither the in nor the out party is {holder_eic}. To nominate for another "
            "participant, name it as the document's subject.",
        )


def _terms(series: Node) -> SeriesTerms:
    """Read what a confirmation repeats. What would not fit its schema is left out."""

    def name(length: int, *names: str) -> str:
        text = series.value(*names)
        return text if len(text) <= length and text.isprintable() else ""

    return SeriesTerms(
        mrid=name(ID_LENGTH, "mRID", "SendersTimeSeriesIdentification"),
        version=version_in(series.value("version", "SendersTimeSeriesVersion")),
        business=series.value(*_BUSINESS),
        contract_type=series.value(*_CONTRACT),
        agreement=name(ID_LENGTH, "marketAgreement.mRID", "CapacityAgreementIdentification"),
        in_party=name(EIC_LENGTH, *_IN_PARTY).upper()[:EIC_LENGTH],
        out_party=name(EIC_LENGTH, *_OUT_PARTY).upper()[:EIC_LENGTH],
    )


def _timescale(series: Node, process: str, setting: Setting) -> Timescale | None:
    """The contract says which rights are used. Without one, the document's process does."""
    contract = series.value(*_CONTRACT)
    if contract in list(Contract):
        return Contract(contract).timescale
    if contract:
        cause = f"the contract type is {quoted(contract)}; use {', '.join(Contract)}."
        series.fault("unknown_contract", cause)
        return None
    if process == Process.WHOLE_DAY and setting.timescale:
        return setting.timescale
    if process in _TOTALS:
        return Timescale.INTRADAY
    if process not in _TIMESCALES:
        uses = ", ".join(f"{code} ({timescale})" for code, timescale in _TIMESCALES.items())
        cause = f"give every series a contract type, or use the process type {uses}"
        series.fault("unknown_process", f"{cause}, or {Process.INTRADAY_TOTAL} (total).")
    return _TIMESCALES.get(process)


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


def _by_day(
    bands: list[tuple[Period, int]], units: UnitCalendar, timescale: Timescale
) -> dict[date, dict[int, int]]:
    days: dict[date, dict[int, int]] = defaultdict(dict)
    for period, mw in bands:
        starts_at = period.starts_at
        while starts_at < period.ends_at:
            unit = units.on(day := day_of(starts_at), timescale)
            days[day][unit.number(starts_at)] = mw
            starts_at += unit.length
    return days
