from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string

from invoicing.downloads import table_download
from invoicing.files.tables import income_table
from invoicing.models import IncomeLine, IncomeStatement
from invoicing.selectors.income import income_breakdown
from market.actors import Desk
from market.backoffice import ObjectAction, ReadOnlyAdmin, ReadOnlyInline
from market.tables import TableFormat


class _Lines(ReadOnlyInline[IncomeLine, IncomeStatement]):
    model = IncomeLine
    fields = ("delivery_month", "kind", "timescale", "direction", "amount")


class Download(ObjectAction[IncomeStatement]):
    label = "Download as CSV"
    desks = tuple(Desk)
    http_method_names = ["get", "head"]

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        content = income_table(self.object, TableFormat.CSV)
        return table_download(content, f"income-{self.object.month:%Y-%m}", TableFormat.CSV)


@admin.register(IncomeStatement)
class IncomeStatementAdmin(ReadOnlyAdmin[IncomeStatement]):
    list_display = ("__str__", "gross", "compensation", "net", "closed_at")
    fields = ("gross", "compensation", "net", "breakdown", "claimed", "cap", "closed_at")
    readonly_fields = ("breakdown",)
    inlines = (_Lines,)
    object_actions = (Download,)

    def breakdown(self, statement: IncomeStatement) -> str:
        context = {"parts": income_breakdown(statement).items()}
        return render_to_string("admin/invoicing/breakdown.html", context)
