"""Writing schedules with given processes and contracts, and reading what comes back."""

import re

from lxml import etree

from market.actors import Actor, Desk
from market.rules.periods import HOUR, Period, contract_day
from market.rules.time_units import TimeUnit
from market.selectors import direction_named
from nominations.files.documents import confirmation_file
from nominations.selectors.nominations import firm_flows
from nominations.services.capability import change_capability
from tests.factories import make_participant
from tests.files import values_of
from tests.nominations.file_fixtures import (
    DAY,
    DAY_AHEAD,
    INTRADAY,
    LONG_TERM,
    close_gates,
    during_gate,
    give_rights,
    schedule,
    send,
    series,
)

OPERATOR = Actor("operator", desks=frozenset(Desk))
CONTRACT = "<marketAgreement.type>A01</marketAgreement.type>"
DAILY, MONTHLY, YEARLY, WITHIN_DAY = "A01", "A03", "A04", "A07"
START = contract_day(DAY).starts_at


def holder_in_each_timescale():
    """With 100 MW in each timescale, a capability of 90 MW leaves 30 in each."""
    alder = make_participant("Alder")
    for timescale in (LONG_TERM, DAY_AHEAD, INTRADAY):
        give_rights(alder, timescale=timescale)
    return alder


def line(mw, contract="", *, mrid=None, version=1, agreement="", day=DAY, **options):
    """A series: one figure for the whole day, or a list for its first hours."""
    whole = contract_day(day)
    points = mw if isinstance(mw, list) else [mw] * whole.hour_count
    period = Period(whole.starts_at, whole.starts_at + HOUR * len(points))
    terms = contract and CONTRACT.replace("A01", contract)
    terms += agreement and f"<marketAgreement.mRID>{agreement}</marketAgreement.mRID>"
    names = f"<mRID>{mrid or f'TS-{contract}'}</mRID><version>{version}</version>"
    xml = series(points, period=period, **options).replace(CONTRACT, terms)
    return re.sub("<mRID>.*?</version>", names, xml)


def plan(sender, process, *lines, mrid="PLAN", revision=1, day=DAY):
    xml = schedule(sender, *lines, revision=revision, period=contract_day(day))
    return xml.replace("processType>A01", f"processType>{process}").replace(">PLAN<", f">{mrid}<")


def at_gate(timescale, sender, process, *lines, later=0, day=DAY, **options):
    now = during_gate(day, timescale) + HOUR * later
    return send(sender, plan(sender, process, *lines, day=day, **options), now=now)


def by_table(holder, timescale, mw):
    rows = "".join(f"{DAY},{timescale},NL-GB,{hour},{mw}\n" for hour in range(1, 25))
    content = f"day,timescale,direction,hour,mw\n{rows}"
    assert send(holder, content, now=during_gate(timescale=timescale)).stored


def said(result):
    return " ".join(values_of(result.document.acknowledgement.encode(), "text"))


def first_hour_firm(day=DAY):
    close_gates(day)
    return firm_flows("NL-GB", contract_day(day), TimeUnit.HOUR)[0][contract_day(day).starts_at]


def curtail(mw, now, hours=24):
    change_capability(
        actor=OPERATOR,
        directions=[direction_named("NL-GB")],
        period=Period(START, START + HOUR * hours),
        capability_mw=mw,
        reason="A fault.",
        now=now,
    )


def confirmation(holder, timescale=None):
    close_gates()
    return confirmation_file(holder, day=DAY, timescale=timescale, now=START + HOUR * 24).content


def summary(content):
    """Return the document confirmed, its reason, and each series' id, version, MW and reasons."""
    root = etree.fromstring(content)

    def texts(element, path):
        return [each.text for each in element.findall(re.sub(r"([\w.]+)", r"{*}\1", path))]

    named = [f"confirmed_MarketDocument.{name}" for name in ("mRID", "revisionNumber")]
    return [
        [text for path in (*named, "Reason/code") for text in texts(root, path)],
        *(
            [
                *texts(each, "mRID"),
                *texts(each, "version"),
                int(texts(each, "Period/Point/quantity")[0]),
                *texts(each, "Reason/code"),
            ]
            for each in root.iter("{*}Confirmed_TimeSeries")
        ),
    ]
