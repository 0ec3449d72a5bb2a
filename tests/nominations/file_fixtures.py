"""Rights with their gates, and schedules that nominate them."""

from datetime import date, timedelta

from auctions.models import RightsEntry
from auctions.rules.rights import Cause
from market.db import columns_of
from market.locks import market_lock
from market.rules import timetable
from market.rules.periods import contract_day
from market.rules.terms import Timescale
from market.selectors import daily_times
from nominations.files.intake import submit_nomination_file
from nominations.models import Gate
from nominations.selectors.gates import gates_of_day
from nominations.selectors.nominations import nomination_versions
from nominations.services.gate_closure import close_overdue_gates
from nominations.services.scheduling import plan_gates
from participants.models import Appointment
from tests.auctions.file_fixtures import open_auction
from tests.factories import acting_for, at
from tests.files import OPERATOR_EIC, areas_xml, interval, party_xml, period_xml

DAY, SHORT_DAY, LONG_DAY = date(2027, 2, 25), date(2027, 3, 28), date(2027, 10, 31)
LONG_TERM, DAY_AHEAD, INTRADAY = Timescale.LONG_TERM, Timescale.DAY_AHEAD, Timescale.INTRADAY


def give_rights(holder, day=DAY, timescale=DAY_AHEAD, direction="NL-GB", mw=100):
    if not Gate.objects.filter(day=day).exists():
        plan_gates(timetable.plan_gates(daily_times(), day))
    code = f"SOURCE-{RightsEntry.objects.count()}"
    RightsEntry.objects.create(
        holder=holder,
        direction_id=direction,
        timescale=timescale,
        source=open_auction(day, direction, code=code, status="final"),
        form="base",
        mw=mw,
        price=1,
        cause=Cause.ALLOCATED,
        recorded_at=at("2027-01-01 00:00"),
        **columns_of(contract_day(day)),
    )


def appoint(nominator, participant, **fields):
    Appointment.objects.create(
        participant=participant, nominator=nominator, starts_at=at("2027-01-01 00:00"), **fields
    )


def during_gate(day=DAY, timescale=DAY_AHEAD):
    return gates_of_day(day, timescale)[0].closes_at - timedelta(minutes=1)


def close_gates(day=DAY, now=None):
    with market_lock():
        close_overdue_gates(contract_day(day), now=now or contract_day(day).ends_at)


def send(participant, content, *, now=None, actor=None, **options):
    return submit_nomination_file(
        actor=actor or acting_for(participant),
        participant=participant,
        content=content.encode() if isinstance(content, str) else content,
        name="plan",
        now=now or during_gate(),
        **options,
    )


def nominated(participant, day=DAY, timescale=DAY_AHEAD, direction="NL-GB"):
    latest = nomination_versions(
        participant.pk, day=day, timescale=timescale, direction_id=direction
    ).first()
    return latest and latest.mw


def series(points, *, period=None, direction="NL-GB", resolution="PT60M", curve="A01"):
    return (
        f"<TimeSeries><mRID>{direction}</mRID><version>1</version><businessType>A03</businessType>"
        "<product>8716867000016</product><objectAggregation>A03</objectAggregation>"
        f"{areas_xml(direction)}<marketAgreement.type>A01</marketAgreement.type>"
        f"<measurement_Unit.name>MAW</measurement_Unit.name><curveType>{curve}</curveType>\n"
        f"{period_xml(period or contract_day(DAY), points, resolution)}</TimeSeries>\n"
    )


def schedule(sender, *all_series, period=None, revision=1, subject=None):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<Schedule_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-2:scheduledocument:5:2">\n'
        f"<mRID>PLAN</mRID><revisionNumber>{revision}</revisionNumber><type>A01</type>"
        "<process.processType>A01</process.processType>"
        "<process.classificationType>A01</process.classificationType>"
        f"{party_xml('sender', sender.eic, 'A30')}{party_xml('receiver', OPERATOR_EIC, 'A31')}"
        "<createdDateTime>2027-02-24T08:00:00Z</createdDateTime>"
        f"<schedule_Time_Period.timeInterval>{interval(period or contract_day(DAY))}"
        "</schedule_Time_Period.timeInterval>"
        '<domain.mRID codingScheme="A01">10YDOM-1001A0028</domain.mRID>'
        f"{party_xml('subject', subject.eic, 'A30') if subject else ''}"
        f"{''.join(all_series)}</Schedule_MarketDocument>"
    )


def schedule_of(sender, points, *, period=None, revision=1, subject=None, **options):
    only = series(points, period=period, **options)
    return schedule(sender, only, period=period, revision=revision, subject=subject)
