"""Files as the pages, the API and the admin all hand them out."""

from django.http import HttpResponse

from invoicing.files.pdf import invoice_pdf
from invoicing.files.tables import background_table
from invoicing.models import Invoice
from market.tables import TableFormat
from participants.views.base import download


def pdf_download(invoice: Invoice) -> HttpResponse:
    name = f"{invoice.number}.pdf"
    return download(invoice_pdf(invoice), filename=name, content_type="application/pdf")


def background_download(invoice: Invoice, table_format: TableFormat) -> HttpResponse:
    content = background_table(invoice, table_format)
    return table_download(content, f"{invoice.number}-background", table_format)


def table_download(content: bytes, stem: str, table_format: TableFormat) -> HttpResponse:
    name = f"{stem}.{table_format}"
    return download(content, filename=name, content_type=table_format.content_type)
