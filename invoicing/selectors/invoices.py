from collections import defaultdict
from datetime import date
from decimal import Decimal

from invoicing.models import Invoice


def invoices_by_participant() -> dict[str, dict[str, dict[str, str | date | Decimal]]]:
    """Return each participant's monthly invoices by month of issue, as `midsea play` has them."""
    found: dict[str, dict[str, dict[str, str | date | Decimal]]] = defaultdict(dict)
    monthly = Invoice.objects.filter(corrects=None).select_related("participant")
    for invoice in monthly.order_by("sequence"):
        found[invoice.participant.name][f"{invoice.month:%Y-%m}"] = {
            "number": invoice.number,
            "issued": invoice.issued_on,
            "due": invoice.due_on,
            "net": invoice.totals.net,
            "vat": invoice.totals.tax,
            "total": invoice.euros,
        }
    return dict(found)
