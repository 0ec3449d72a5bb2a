from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from market import clock


class ClosureFilter(admin.SimpleListFilter):
    """For rows with a `closes_at`. It opens on what is still to close; a search looks at all."""

    title = parameter_name = "closure"

    def __init__(self, request: HttpRequest, *args: Any) -> None:
        super().__init__(request, *args)
        self.used_parameters.setdefault("closure", "any" if request.GET.get("q") else "ahead")

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("ahead", "Still to come"), ("past", "Past"), ("any", "All")]

    def choices(self, changelist: Any) -> Any:
        _without_filter, *choices = super().choices(changelist)
        return choices

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if self.value() == "ahead":
            return queryset.filter(closes_at__gt=clock.now())
        if self.value() == "past":
            return queryset.filter(closes_at__lte=clock.now()).order_by("-closes_at")
        return queryset.order_by("-closes_at")
