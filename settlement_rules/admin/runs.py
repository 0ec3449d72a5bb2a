from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse

from market.backoffice import ReadOnlyAdmin
from market.templatetags.display import badge
from settlement_rules.admin import run_actions as actions
from settlement_rules.models import SettlementRun
from settlement_rules.rules.balancing import Component
from settlement_rules.rules.kinds import Kind
from settlement_rules.selectors.runs import party_totals

_REFRESH_SECONDS = 3


@admin.register(SettlementRun)
class SettlementRunAdmin(ReadOnlyAdmin[SettlementRun]):
    list_actions = [
        actions.SettleNetting,
        actions.SettleCongestion,
        actions.SettleBalancing,
        actions.ShareIncome,
    ]
    object_actions = [
        actions.Correct,
        actions.DownloadPublication,
        actions.Publish,
        actions.DownloadStatement,
        actions.DownloadDifference,
        actions.DownloadInput,
    ]
    change_form_template = "admin/settlement_rules/run.html"
    list_display = ["__str__", "kind", "status", "period_count", "correction", "requested_at"]
    list_filter = ["kind", "state"]
    search_fields = ["title"]
    readonly_fields = ["status"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[SettlementRun]:
        return super().get_queryset(request).defer("publication")

    def get_fields(self, request: HttpRequest, obj: SettlementRun | None = None) -> Any:
        return []

    @admin.display(description="state", ordering="state")
    def status(self, run: SettlementRun) -> str:
        return badge(run.state, "good" if run.state == SettlementRun.State.SETTLED else "")

    @admin.display(description="corrects")
    def correction(self, run: SettlementRun) -> str | None:
        return f"Run {run.corrects_id}" if run.corrects_id else None

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        run: SettlementRun = context["original"]
        kind = Kind(run.kind)
        totals = party_totals(run) if run.state == SettlementRun.State.SETTLED else []
        used = [each for each in Component if any(each in row.components for row in totals)]
        # A single component would only repeat the total.
        components = used if len(used) > 1 else []
        context |= {
            "title": str(run),
            "subtitle": None,
            "kind": kind,
            "status": self.status(run),
            "components": components,
            "totals": [(row, [row.components.get(each) for each in components]) for row in totals],
            "inputs": run.inputs.defer("content"),
            "corrections": run.corrections.defer("publication"),
            "statement_url": actions.DownloadStatement.url_for(run),
            "difference_url": actions.DownloadDifference.url_for(run),
            "input_url": actions.DownloadInput.url_for(run),
        }
        response = super().render_change_form(request, context, *args, **kwargs)
        if not run.is_finished:
            response["Refresh"] = _REFRESH_SECONDS
        return response
