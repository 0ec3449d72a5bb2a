"""Form fields and rendering that the pages and the admin share."""

import re
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.forms.renderers import TemplatesSetting
from django.http import QueryDict

from market.errors import LONGEST_REASON, Refusal
from market.files.tables import CellError, decimal, parse_value
from market.models import Direction
from market.rules.periods import MARKET_ZONE, YEARS, local_text
from market.rules.time_units import TimeUnit

PUBLIC_REASON = "This is published, and sent to every participant."

_OFFSETS = {"CEST": "+02:00", "CET": "+01:00", "UTC": "+00:00"}
_PICKER_VALUE = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d")


class Renderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


def add_refusal(form: forms.BaseForm, refusal: Refusal) -> None:
    """Show each fault, with its rule, beside its field or else above the form."""
    for fault in refusal.faults:
        name = (fault.field or "").partition("[")[0]
        form.add_error(name if name in form.fields else None, str(fault))


def chosen(
    form_class: type[forms.Form], query: QueryDict, **defaults: Any
) -> tuple[forms.Form, dict[str, Any]]:
    """Bind a form that chooses what a page shows. What is absent or faulty has its default."""
    form = form_class({name: query.get(name) or value for name, value in defaults.items()})
    form.is_valid()
    return form, defaults | form.cleaned_data


def version_in(data: QueryDict, name: str = "version") -> int:
    """Return the version that a page was showing. If that is unreadable it saw none."""
    text = data.get(name, "")
    return int(text) if re.fullmatch("[0-9]{1,9}", text) else 0


def _require_plausible_year(value: date | None) -> None:
    if value and value.year not in YEARS:
        raise ValidationError(f"Give a year from {YEARS[0]} to {YEARS[-1]}.", code="invalid")


def _is_unclear(wall_clock: datetime) -> bool:
    """Whether the clocks skip this local time, or show it twice."""
    local = wall_clock.replace(tzinfo=MARKET_ZONE)
    return local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()


class DayField(forms.DateField):
    widget = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")
    input_formats = ["%Y-%m-%d"]
    default_validators = [_require_plausible_year]


class _InstantInput(forms.TextInput):
    """The browser's picker, which has no zone. It gives way to text where a zone is needed."""

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        context = super().get_context(name, value, attrs)
        if not value or _PICKER_VALUE.fullmatch(str(value)):
            context["widget"]["type"] = "datetime-local"
        return context


class InstantField(forms.DateTimeField):
    """An instant in CE(S)T, cleaned to UTC."""

    widget = _InstantInput

    def __init__(self, *, help_text: str = "In CE(S)T.", **options: Any) -> None:
        super().__init__(help_text=help_text, **options)

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, datetime):
            local = value.astimezone(MARKET_ZONE)
            return local_text(value) if _is_unclear(local) else f"{local:%Y-%m-%dT%H:%M}"
        try:
            unclear = _is_unclear(datetime.fromisoformat(value))
        except (TypeError, ValueError):
            return value
        return value.replace("T", " ") if unclear else value

    def to_python(self, value: Any) -> datetime | None:
        if isinstance(value, str):
            text, _, zone = value.strip().rpartition(" ")
            value = text + _OFFSETS[zone.upper()] if zone.upper() in _OFFSETS else value
        try:
            instant = super().to_python(value)
        except ValidationError as error:
            if error.code != "ambiguous_timezone":
                raise
            message = "The clocks change at that time. Add CEST or CET after it."
            raise ValidationError(message, code=error.code) from error
        _require_plausible_year(instant)
        return instant and instant.astimezone(UTC)


class AmountField(forms.DecimalField):
    """Euros and cents, spelled in any way that a table may spell them."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "class": "num"})

    def __init__(self, *, max_digits: int = 14, **options: Any) -> None:
        super().__init__(max_digits=max_digits, decimal_places=2, **options)

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str) and value.strip():
            try:
                value = parse_value(decimal, value)
            except CellError as error:
                raise ValidationError(str(error), code="invalid") from None
        return super().to_python(value)


class DirectionField(forms.ModelChoiceField[Direction]):
    def __init__(self, *, empty_label: str | None = None, **options: Any) -> None:
        super().__init__(Direction.objects.all(), empty_label=empty_label, **options)


class ReasonField(forms.CharField):
    widget = forms.Textarea(attrs={"rows": 2})

    def __init__(self, *, help_text: str = "Kept in the audit trail.", **options: Any) -> None:
        super().__init__(max_length=LONGEST_REASON, help_text=help_text, **options)


class ReasonForm(forms.Form):
    reason = ReasonField()


class _HourlyInput(forms.MultiWidget):
    template_name = "forms/hourly.html"

    def __init__(self, hours: Mapping[int, datetime], unit: TimeUnit) -> None:
        self.hours, self.unit = hours, unit
        cell = {"inputmode": "numeric", "class": "num"}
        super().__init__({str(hour): forms.TextInput(cell) for hour in hours})

    def decompress(self, value: Mapping[int, int] | None) -> list[int | None]:
        return [(value or {}).get(hour) for hour in self.hours]

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        context = super().get_context(name, value, attrs)
        context["cells"] = zip(self.hours.items(), context["widget"]["subwidgets"], strict=True)
        context["unit"] = self.unit
        return context


class HourlyField(forms.MultiValueField):
    """Megawatts by a time unit's number, given their starts. An empty one is left out."""

    def __init__(
        self, hours: Mapping[int, datetime], unit: TimeUnit = TimeUnit.HOUR, **options: Any
    ) -> None:
        self.hours = hours
        cells = []
        for hour in hours:
            message = f"{unit.named(hour)}: give whole megawatts, from 0."
            messages = dict.fromkeys(["invalid", "min_value"], message)
            cells.append(forms.IntegerField(min_value=0, required=False, error_messages=messages))
        widget = _HourlyInput(hours, unit)
        super().__init__(cells, widget=widget, require_all_fields=False, **options)

    def compress(self, data_list: Sequence[int | None]) -> dict[int, int]:
        return {hour: mw for hour, mw in zip(self.hours, data_list, strict=False) if mw is not None}


class WindowForm(forms.Form):
    """New times for a Bidding Period or a gate."""

    opens_at = InstantField(label="Opens")
    closes_at = InstantField(label="Closes")
    reason = ReasonField(help_text=PUBLIC_REASON)

    def clean(self) -> None:
        # After downtime a time can have seconds, which its field does not show.
        for name in ("opens_at", "closes_at"):
            old = self.initial.get(name)
            if old and self.cleaned_data.get(name) == old.replace(second=0, microsecond=0):
                self.cleaned_data[name] = old


class PublicReasonForm(forms.Form):
    reason = ReasonField(help_text=PUBLIC_REASON)
