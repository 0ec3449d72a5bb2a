"""Invoicing's downloads as CSV or XLSX."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction

from invoicing.models import IncomeStatement, Invoice
from invoicing.rules.background import Part
from invoicing.rules.payments import AGE_BANDS
from invoicing.selectors.background import shown_lines
from invoicing.selectors.books import aged_debt, journal
from market.files.downloads import Download
from market.files.tables import TableFormat, Value
from market.rules.money import ZERO, plain_number, rounded
from market.rules.periods import MARKET_ZONE, day_of, hour_number
from market.selectors import unit_calendar

_BACKGROUND = (
    "invoice",
    "line",
    "description",
    "kind",
    "direction",
    "part",
    "contract_day",
    "hour",
    "starts_at",
    "mw",
    "price",
    "amount",
)
_JOURNAL = (
    "date",
    "document",
    "account",
    "debit",
    "credit",
    "participant",
    "delivery_month",
    "direction",
    "description",
)
_FINEST_PLACES = 8


def background_table(invoice: Invoice, table_format: TableFormat) -> Download:
    """Return the hours behind an invoice. The column `amount` adds up to its total."""
    details = list(_background(invoice))
    is_hourly = all(row.get("hours") in (None, 1) for row in details)
    header = _BACKGROUND if is_hourly else (*_BACKGROUND, "mtu", "hours")
    rows = ([row.get(column) for column in header] for row in details)
    return Download.of_table(f"{invoice.number}-background", header, rows, table_format)


def journal_table(first_day: date, last_day: date, table_format: TableFormat) -> Download:
    rows = (
        (
            line.booked_on,
            line.document,
            line.account,
            max(ZERO, line.amount),
            max(ZERO, -line.amount),
            line.participant,
            line.delivery_month and f"{line.delivery_month:%Y-%m}",
            line.direction,
            line.description,
        )
        for line in journal(first_day, last_day)
    )
    return Download.of_table(f"journal-{first_day}-to-{last_day}", _JOURNAL, rows, table_format)


def aged_debt_table(day: date, table_format: TableFormat) -> Download:
    rows: list[list[Value]] = [
        [name, *bands.values(), sum(bands.values(), ZERO)] for name, bands in aged_debt(day).items()
    ]
    header = ("Participant", *AGE_BANDS, "Total")
    return Download.of_table(f"aged-debt-{day}", header, rows, table_format)


def income_table(statement: IncomeStatement, table_format: TableFormat) -> Download:
    header = ("statement", "delivery_month", "kind", "timescale", "direction", "amount")
    rows = (
        (
            f"{statement.month:%Y-%m}",
            f"{line.delivery_month:%Y-%m}",
            line.kind,
            line.timescale,
            line.direction_id,
            line.amount.amount,
        )
        for line in statement.lines.all()
    )
    return Download.of_table(f"income-{statement.month:%Y-%m}", header, rows, table_format)


def _background(invoice: Invoice) -> Iterator[dict[str, Value]]:
    units = unit_calendar()
    for line in shown_lines(invoice):
        for detail in line.details(units):
            starts_at = detail.starts_at
            yield {
                "invoice": invoice.number,
                "line": line.position,
                "description": line.entry.description,
                "kind": line.entry.kind,
                "direction": line.entry.direction_id,
                "part": detail.part.value,
                "contract_day": starts_at and day_of(starts_at),
                "hour": starts_at and hour_number(starts_at),
                "starts_at": starts_at and starts_at.astimezone(MARKET_ZONE),
                "mw": _decimal(detail.mw, places=0),
                "price": _decimal(detail.price, places=2),
                "amount": detail.amount,
                "mtu": starts_at and detail.unit.number(starts_at),
                "hours": starts_at and plain_number(detail.unit.hours),
            }
    totals = invoice.totals
    for side, tax in (("charges", totals.charges_tax), ("self-billed credits", totals.credits_tax)):
        if tax:
            yield {
                "invoice": invoice.number,
                "description": f"VAT on {side}",
                "part": Part.VAT.value,
                "amount": tax,
            }


def _decimal(value: int | Fraction | None, *, places: int) -> Decimal | None:
    """Use the usual places, or more for a share of a return or an average price."""
    if value is None:
        return None
    usual = rounded(value, places)
    return usual if Fraction(usual) == value else rounded(value, _FINEST_PLACES).normalize()
