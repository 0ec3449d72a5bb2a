"""The cable, its two zones and its losses."""

from datetime import datetime
from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import Model
from django.http import HttpRequest
from stdnum import bic, iban
from stdnum.eu import eic
from stdnum.exceptions import ValidationError as InvalidCode

from market import clock
from market.actors import Desk
from market.backoffice import AuditedAdmin, Delete
from market.errors import Conflict
from market.models import Direction, Interconnector, LossFactor, Zone
from market.rules.periods import day_of

_CODES = {"eic": eic, "iban": iban, "bic": bic}


class _CodesForm(forms.ModelForm[Any]):
    """Checks and compacts every field whose name ends in the name of a kind of code."""

    def clean(self) -> dict[str, Any]:
        for name, value in list(self.cleaned_data.items()):
            if value and (kind := _CODES.get(name.rpartition("_")[2])):
                try:
                    self.cleaned_data[name] = kind.validate(value)
                except InvalidCode as error:
                    self.add_error(name, str(error))
        return self.cleaned_data


@admin.register(Interconnector)
class InterconnectorAdmin(AuditedAdmin[Interconnector]):
    form = _CodesForm
    can_add = False
    editing_desks = tuple(Desk)
    list_display = ["name", "border", "operator_name", "operator_eic"]


class _ZoneForm(_CodesForm):
    def clean_time_zone(self) -> str:
        name: str = self.cleaned_data["time_zone"]
        if name not in available_timezones():
            raise ValidationError("Give a time zone such as Europe/London.")
        return name


@admin.register(Zone)
class ZoneAdmin(AuditedAdmin[Zone]):
    form = _ZoneForm
    can_add = False
    readonly_fields = ["code"]
    list_display = ["code", "name", "eic", "system_operator", "settlement_minutes", "unit"]


class _DirectionForm(forms.ModelForm[Direction]):
    def clean_rating_mw(self) -> int:
        rating_mw: int = self.cleaned_data["rating_mw"]
        if rating_mw < self.instance.rating_mw:
            raise ValidationError(
                "Change the capability instead, which curtails what is already sold (Rule E8)."
            )
        return rating_mw


@admin.register(Direction)
class DirectionAdmin(AuditedAdmin[Direction]):
    form = _DirectionForm
    can_add = False
    fields = list_display = ("code", "from_zone", "to_zone", "rating_mw")
    readonly_fields = ["code", "from_zone", "to_zone"]


def _has_applied(factor: LossFactor, now: datetime) -> bool:
    return factor.valid_from <= day_of(now)


class _LossFactorForm(forms.ModelForm[LossFactor]):
    def clean_valid_from(self) -> Any:
        if self.cleaned_data["valid_from"] <= day_of(clock.now()):
            raise ValidationError("Give a day after today: past deemed volumes must not change.")
        return self.cleaned_data["valid_from"]


class DeleteLossFactor(Delete):
    @classmethod
    def applies_to(cls, row: Model, now: datetime) -> bool:
        return isinstance(row, LossFactor) and not _has_applied(row, now)

    def prepare(self) -> None:
        super().prepare()
        if not self.applies_to(self.object, self.now):
            raise Conflict("loss_factor_applied", "This Loss Factor has already been applied.")


@admin.register(LossFactor)
class LossFactorAdmin(AuditedAdmin[LossFactor]):
    form = _LossFactorForm
    list_display = ["valid_from", "percent"]
    object_actions = [DeleteLossFactor]

    def has_change_permission(self, request: HttpRequest, obj: LossFactor | None = None) -> bool:
        is_history = obj is not None and _has_applied(obj, clock.now())
        return not is_history and super().has_change_permission(request, obj)
