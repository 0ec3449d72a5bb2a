"""A play's output as tables for people."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from market.files.raw import printable

_INVOICE_FIGURES = ("number", "issued", "due", "net", "vat", "total")


def summary(output: Mapping[str, Any]) -> Iterator[Table]:
    invoices = [
        (name, invoice)
        for name, months in output["invoices"].items()
        for invoice in (*months.values(), *output["corrections"].get(name, ()))
    ]
    units = output["deemed_units"]
    minutes = output.get("mtu_minutes", {})
    sections = {
        "Refused events": (["Event", "Reason"], list(output["reasons"].items())),
        f"Auctions with bids, of {len(output['auctions'])} cleared": (
            [
                "Auction",
                "Units" if minutes else "Hours",
                "Offered",
                "Requested",
                "Price",
                "Won (MW)",
            ],
            list(_auction_rows(output["auctions"], minutes)),
        ),
        "Explained bids": (
            ["Event", "Hour", "Price", "MW", "Won (MW)", "Why"],
            list(_bid_rows(output["explanations"], "won_mw", "explanation")),
        ),
        "Bid curves": (["Event", "Hour", "Price", "MW"], list(_bid_rows(output["curves"]))),
        "Accounts, before tax": (
            ["Participant", "Kind", "EUR"],
            [(name, *item) for name, kinds in output["accounts"].items() for item in kinds.items()],
        ),
        "Invoices": (
            ["Participant", "Number", "Issued", "Due", "Net", "VAT", "Total"],
            [(name, *(row[key] for key in _INVOICE_FIGURES)) for name, row in invoices],
        ),
        "Open balances": (
            ["Participant", "Number", "Balance", "Payment Incident"],
            [
                (name, row["number"], row["balance"], row["incident"] or "")
                for name, row in invoices
                if Decimal(row["balance"])
            ],
        ),
        "Deemed volumes in total": (
            ["Participant", *(f"{code.upper()} ({unit})" for code, unit in units.items())],
            [
                (name, *(sum(map(Decimal, zones[code].values())) for code in units))
                for name, zones in output["deemed"].items()
            ],
        ),
        "Congestion Income": (
            ["Month", "Gross", "Compensation", "Net", "Shares"],
            [
                (month, row["gross"], row["compensation"], row["net"], _listed(row["shares"]))
                for month, row in output["income"].items()
            ],
        ),
    }
    for title, (header, rows) in sections.items():
        if rows or title.startswith("Auctions"):
            yield _table(title, header, rows)


def _auction_rows(
    auctions: Mapping[str, Mapping[str, Any]], minutes: Mapping[str, int]
) -> Iterator[Sequence[object]]:
    for code, hours in auctions.items():
        for figures, same in groupby(hours, key=hours.__getitem__):
            if figures["requested"]:
                first, *rest = same
                span = f"{first}-{rest[-1]}" if rest else first
                if minutes:
                    span += f" ({minutes.get(code, 60)} min)"
                numbers = (figures[key] for key in ("offered", "requested", "price"))
                yield code, span, *numbers, _listed(figures["allocations"])


def _bid_rows(bids_by_event: Mapping[str, Any], *more: str) -> Iterator[Sequence[object]]:
    for id_, bids in bids_by_event.items():
        for bid in bids:
            when = f"{bid['hour']} (unit {bid['mtu']})" if "mtu" in bid else bid["hour"]
            yield id_, when, *(bid[key] for key in ("price", "mw", *more))


def _listed(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name} {value}" for name, value in values.items())


def _table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Table:
    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, collapse_padding=True)
    for name in header:
        table.add_column(name, overflow="fold", no_wrap=name in ("Auction", "Number"))
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    return table
