"""Making the files that participants send, and reading those that they get."""

import io
from datetime import datetime
from functools import cache

from hypothesis import strategies as st
from lxml import etree
from openpyxl import Workbook

from market.rules.periods import HOUR

GB, NL, OPERATOR_EIC = "10YGB----------A", "10YNL----------L", "10X1001A1001A58S"

_SCHEMAS = {
    "acknowledgementdocument": "1-acknowledgement_v",
    "confirmationdocument": "2-confirmation_v",
    "scheduledocument": "2-schedule_v",
    "allocationresultdocument": "3-allocation_v",
    "biddocument": "3-bidDocument_v",
    "publicationdocument": "3-publication_v",
    "rightsdocument": "3-rights_v",
    "totalallocationresultdocument": "3-totalallocation_v",
    "outagedocument": "6-outage_v",
}
_SCRAPS = [b"", b"-", b"9" * 30, b",", b'"', b"\0", b"\xff", b"<", b"&x;", b"<a/>", b"0", b"\n"]


def workbook(*sheets):
    book = Workbook()
    for index, rows in enumerate(sheets):
        sheet = book.create_sheet() if index else book.active
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


@st.composite
def damaged(draw, content):
    """Draw a file with a few stretches cut out or replaced."""
    content = content.encode() if isinstance(content, str) else content
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(content)))
        scrap = draw(st.sampled_from(_SCRAPS) | st.binary(max_size=2))
        content = content[:start] + scrap + content[start + draw(st.integers(0, 4)) :]
    return content


def interval(period):
    start, end = (f"{at:%Y-%m-%dT%H:%MZ}" for at in (period.starts_at, period.ends_at))
    return f"<start>{start}</start><end>{end}</end>"


def period_xml(period, points, resolution="PT60M"):
    """`points` is a list, or (position, value) pairs; a value is MW or "MW@price"."""
    xml = ""
    for index, point in enumerate(points, start=1):
        position, value = point if isinstance(point, tuple) else (index, point)
        mw, _, price = str(value).partition("@")
        amount = f"<price.amount>{price}</price.amount>" if price else ""
        xml += f"<Point><position>{position}</position><quantity>{mw}</quantity>{amount}</Point>\n"
    return (
        f"<Period><timeInterval>{interval(period)}</timeInterval>"
        f"<resolution>{resolution}</resolution>\n{xml}</Period>"
    )


def party_xml(name, eic, role):
    return (
        f'<{name}_MarketParticipant.mRID codingScheme="A01">{eic}</{name}_MarketParticipant.mRID>'
        f"<{name}_MarketParticipant.marketRole.type>{role}"
        f"</{name}_MarketParticipant.marketRole.type>\n"
    )


def areas_xml(direction):
    out_area, in_area = (NL, GB) if direction == "NL-GB" else (GB, NL)
    return (
        f'<in_Domain.mRID codingScheme="A01">{in_area}</in_Domain.mRID>'
        f'<out_Domain.mRID codingScheme="A01">{out_area}</out_Domain.mRID>'
    )


def values_of(content, name):
    """Return the text of each element with this name."""
    return [each.text for each in etree.fromstring(content).iter(f"{{*}}{name}")]


def hourly(content, name="quantity"):
    """Return a document's values by the start of their hour, read without Midsea's parser."""
    values = {}
    for period in etree.fromstring(content).iter("{*}Period"):
        start = datetime.fromisoformat(period.findtext("{*}timeInterval/{*}start"))
        for point in period.iter("{*}Point"):
            position = int(point.findtext("{*}position"))
            values[start + HOUR * (position - 1)] = point.findtext(f"{{*}}{name}")
    return values


def assert_valid(shared, content):
    document = etree.fromstring(content)
    *_, kind, major, minor = etree.QName(document).namespace.split(":")
    path = shared / "entsoe" / "xsd" / f"iec62325-451-{_SCHEMAS[kind]}{major}_{minor}.xsd"
    _schema(path).assertValid(document)


@cache
def _schema(path):
    return etree.XMLSchema(file=str(path))


def reasons(result):
    """Return the reason codes in the acknowledgement of a file, without repeats."""
    return list(dict.fromkeys(values_of(result.document.acknowledgement.encode(), "code")))
