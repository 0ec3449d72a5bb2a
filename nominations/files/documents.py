"""A participant's rights and firm nominations for a Contract Day, as ENTSO-E documents."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from itertools import product
from operator import attrgetter

from market.errors import NotFound
from market.files.downloads import Download
from market.files.entsoe import codes
from market.files.entsoe.building import (
    Eic,
    Element,
    Party,
    areas,
    build,
    content_id,
    curve,
    party,
    reason,
)
from market.files.entsoe.codes import (
    Business,
    Contract,
    DocumentType,
    MarketRole,
    Process,
    Reason,
    Status,
)
from market.models import Direction
from market.rules.periods import contract_day
from market.rules.terms import Timescale
from market.selectors import daily_times, directions, interconnector, unit_calendar
from nominations.files.confirmed import Confirmed, confirmed_series
from nominations.models import Gate
from nominations.selectors.gates import gates_of_day
from nominations.selectors.nominations import rights_document
from participants.models import Participant, ReceivedDocument


def rights_file(
    participant: Participant, *, day: date, timescale: Timescale | None = None, now: datetime
) -> Download:
    """Return the Rights Document (Rule E2.3), with a series wherever the participant has rights.

    It is intermediate until the first gate of each timescale in it has opened.
    """
    gates = _gates(day, timescale)
    series = list(_rights_series(participant, day, list(gates)))
    opened = all(any(gate.opens_at <= now for gate in own) for own in gates.values())
    status = Status.FINAL if opened else Status.INTERMEDIATE
    border = interconnector()
    content = build(
        "Rights_MarketDocument",
        "451-3:rightsdocument:7:1",
        [
            ("mRID", content_id("rights", participant.eic, day, timescale, status, series)),
            ("revisionNumber", 1),
            ("type", DocumentType.RIGHTS),
            *party("sender", Party(border.operator_eic, MarketRole.CAPACITY_ALLOCATOR)),
            *party("receiver", Party(participant.eic, MarketRole.TRADE_RESPONSIBLE)),
            ("createdDateTime", now),
            ("period.timeInterval", contract_day(day)),
            ("domain.mRID", Eic(border.border_eic)),
            ("docStatus", [("value", status)]),
            *series,
        ],
    )
    return Download.of_xml(f"rights-{day}-{timescale or 'all'}", content)


def confirmation_file(
    participant: Participant, *, day: date, timescale: Timescale | None = None, now: datetime
) -> Download:
    """Return the firm hours (Rule E3.1.3). It is final once all its gates are closed."""
    gates = _gates(day, timescale)
    closed = [gate.closed for own in gates.values() for gate in own]
    if not any(closed):
        raise NotFound("not_firm", f"No gate has closed for {day}, so nothing is firm yet.")
    confirmed = [
        each
        for (scale, own), direction in product(gates.items(), directions())
        for each in confirmed_series(participant, day, scale, direction, own)
    ]
    # The header has room for one document, so a series names its own if that is another.
    named = max(filter(None, (c.document for c in confirmed)), key=attrgetter("pk"), default=None)
    source = (named.mrid, named.revision) if named else ()
    series = [_confirmed_series(participant, each, named) for each in confirmed]
    modified = any(each.is_modified for each in confirmed)
    kind = (
        DocumentType.FINAL_CONFIRMATION if all(closed) else DocumentType.INTERMEDIATE_CONFIRMATION
    )
    border, holder = interconnector(), Party(participant.eic, MarketRole.TRADE_RESPONSIBLE)
    content = build(
        "Confirmation_MarketDocument",
        "451-2:confirmationdocument:5:3",
        [
            ("mRID", content_id(kind, participant.eic, day, timescale, series, *source)),
            ("type", kind),
            ("createdDateTime", now),
            *party("sender", Party(border.operator_eic, MarketRole.NOMINATION_VALIDATOR)),
            *party("receiver", holder),
            ("schedule_Period.timeInterval", contract_day(day)),
            ("confirmed_MarketDocument.mRID", named.mrid if named else None),
            ("confirmed_MarketDocument.revisionNumber", named.revision if named else None),
            ("domain.mRID", Eic(border.border_eic)),
            *party("subject", holder),
            ("process.processType", Process.of(timescale) if timescale else None),
            reason(Reason.SCHEDULE_PARTLY_ACCEPTED if modified else Reason.SCHEDULE_ACCEPTED),
            *series,
        ],
    )
    return Download.of_xml(f"confirmation-{day}-{timescale or 'all'}", content)


def _gates(day: date, timescale: Timescale | None) -> dict[Timescale, list[Gate]]:
    timescales = [timescale] if timescale else daily_times(day).timescales
    return {each: list(gates_of_day(day, each)) for each in timescales}


def _rights_series(
    participant: Participant, day: date, timescales: Sequence[Timescale]
) -> Iterator[Element]:
    calendar = unit_calendar()
    for timescale, direction in product(timescales, directions()):
        unit = calendar.on(day, timescale)
        mw = rights_document(
            participant.pk, day=day, timescale=timescale, direction_id=direction.code, unit=unit
        )
        if any(mw.values()):
            series: list[Element] = [
                ("mRID", f"{timescale}_{direction}"),
                ("businessType", Business.AUTHORISED),
                *_areas(direction),
                ("holder_Rights_MarketParticipant.mRID", Eic(participant.eic)),
                ("marketAgreement.mRID", _agreement(participant, timescale, direction)),
                ("marketAgreement.type", Contract.of(timescale)),
                ("quantity_Measurement_Unit.name", codes.MEGAWATT),
                *curve({at: {"quantity": value} for at, value in mw.items()}, unit),
            ]
            yield "TimeSeries", series


def _confirmed_series(
    participant: Participant, confirmed: Confirmed, named: ReceivedDocument | None
) -> Element:
    """Repeat the sender's names. What came in no schedule has those of the Rights Document."""
    timescale, direction, terms = confirmed.timescale, confirmed.direction, confirmed.terms
    document = confirmed.document
    agreement = terms.agreement or _agreement(participant, timescale, direction)
    reasons = confirmed.reasons()
    if (
        document
        and named
        and (document.sender_eic, document.mrid) != (named.sender_eic, named.mrid)
    ):
        source = f"From the document '{document.mrid}', revision {document.revision}."
        reasons.append(reason(Reason.INFORMATION, source))
    elif named and not document:
        reasons.append(reason(Reason.INFORMATION, "This was not nominated in a schedule."))
    return "Confirmed_TimeSeries", [
        ("mRID", terms.mrid or f"{timescale}_{direction}"),
        ("version", terms.version or (document.revision if document else 1)),
        ("businessType", terms.business or Business.EXPLICIT_TRADE),
        ("product", codes.ACTIVE_POWER),
        ("objectAggregation", codes.BY_PARTY),
        *_areas(direction),
        ("in_MarketParticipant.mRID", Eic(terms.in_party or participant.eic)),
        ("out_MarketParticipant.mRID", Eic(terms.out_party or participant.eic)),
        ("marketAgreement.type", terms.contract_type or Contract.of(timescale)),
        ("marketAgreement.mRID", agreement),
        ("measurement_Unit.name", codes.MEGAWATT),
        *curve({at: each.point() for at, each in confirmed.mtus.items()}, confirmed.unit),
        *reasons,
    ]


def _agreement(participant: Participant, timescale: Timescale, direction: Direction) -> str:
    """Rights are pooled by timescale, so one name serves for those of all its auctions."""
    return f"{participant.eic}_{direction}_{Contract.of(timescale)}"


def _areas(direction: Direction) -> list[Element]:
    return areas(from_eic=direction.from_zone.eic, to_eic=direction.to_zone.eic)
