"""How instants, sums and states read on a page. Every template has these without loading them."""

from collections.abc import Sequence
from datetime import UTC, date, datetime
from fractions import Fraction
from typing import Any

from django import template
from django.utils.html import format_html
from djmoney.money import Money

from market.rules import periods
from market.rules.money import Exact, euro_text, plain_number, rounded
from market.rules.periods import MARKET_ZONE, Period
from market.rules.time_units import TimeUnit, only

register = template.Library()

_NOTHING = "–"
_TONES = {
    "good": "open active paid accepted approved valid won delivered done sent upheld sold",
    "warn": "pending provisional requested submitted waiting due unpaid partly_paid disputed late",
    "bad": "failed overdue cancelled rejected refused suspended terminated excluded expired",
    "info": "final firm specified announced issued published",
}


@register.filter
def instant(value: datetime | None) -> str:
    return periods.local_text(value) if value else _NOTHING


@register.filter
def precise_instant(value: datetime | None) -> str:
    return f"{value.astimezone(MARKET_ZONE):%Y-%m-%d %H:%M:%S %Z}" if value else _NOTHING


@register.filter
def clock_time(value: datetime | None) -> str:
    return f"{value.astimezone(MARKET_ZONE):%H:%M %Z}" if value else _NOTHING


@register.filter
def hour_label(starts_at: datetime, unit: TimeUnit = TimeUnit.HOUR) -> str:
    """Name a time unit by its start, its end and the zone in which it starts: 02:00–03:00 CEST."""
    local = starts_at.astimezone(MARKET_ZONE)
    # Wall-clock arithmetic on purpose: both 02:00 hours of the long day read 02:00–03:00.
    return f"{local:%H:%M}–{local + unit.length:%H:%M} {local:%Z}"


@register.filter
def hour_number(starts_at: datetime) -> int:
    return periods.hour_number(starts_at)


@register.filter
def day(value: date | None) -> str:
    if isinstance(value, datetime):
        value = periods.day_of(value)
    return f"{value:%a} {value.day} {value:%b %Y}" if value else _NOTHING


@register.filter
def month(value: date) -> str:
    return f"{value:%B %Y}"


@register.filter
def period(value: Period) -> str:
    """Name a period in the fewest words: by its Contract Days where it is made of whole ones."""
    days = value.days()
    first, last = periods.contract_day(days[0]), periods.contract_day(days[-1])
    if value == Period(first.starts_at, last.ends_at):
        return day(days[0]) if first == last else f"{day(days[0])} to {day(days[-1])}"
    if first != last:
        return str(value)
    starts, ends = clock_time(value.starts_at), clock_time(value.ends_at)
    if value.ends_at == last.ends_at:
        ends = ends.replace("00:00", "24:00")
    if starts[5:] == ends[5:]:
        starts = starts[:5]
    return f"{day(days[0])}, {starts}–{ends}"


@register.filter
def euros(value: Exact | Money | None) -> str:
    if value is None:
        return _NOTHING
    return euro_text(value.amount if isinstance(value, Money) else value)


@register.filter
def number(value: Exact | None, places: int = 0) -> str:
    return _NOTHING if value is None else f"{rounded(value, places):,}"


@register.filter
def quantity(value: int | Fraction | None) -> str:
    """Show energy or mean power in full, which shorter time units give quarters: 1,012.25."""
    return _NOTHING if value is None else f"{plain_number(value):,}"


@register.filter
def lowest(mw: Sequence[int]) -> str:
    """Show the megawatts that hold throughout some time units, and say so if some have more."""
    if not mw or min(mw) == max(mw):
        return number(min(mw, default=None))
    return format_html(
        '{0}<span class="varies" title="{1}"><span class="unseen"> ({1})</span></span>',
        number(min(mw)),
        f"varies within the hour, up to {number(max(mw))}",
    )


@register.filter
def steady(mw: Sequence[int]) -> str:
    """Show the megawatts that some time units all have."""
    return "varies" if (value := only(mw)) is None else number(value)


@register.filter
def label(value: object) -> str:
    """Turn a stored word into words for people."""
    text = str(value).replace("_", " ").replace("uiosi", "UIOSI")
    return str(getattr(value, "label", text[:1].upper() + text[1:]))


@register.filter
def badge(value: object, tone: str = "") -> str:
    """Show a state. Common states have their tone; give one of `_TONES` for the others."""
    word = str(value).lower().replace(" ", "_")
    tone = tone or next((tone for tone, words in _TONES.items() if word in words.split()), "")
    return format_html('<span class="badge {}">{}</span>', tone, label(value))


@register.simple_tag(takes_context=True)
def countdown(context: dict[str, Any], until: datetime) -> str:
    """Show the time left, which the browser keeps counting down by the server's clock."""
    minutes, seconds = divmod(max(int((until - context["now"]).total_seconds()), 0), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    return format_html(
        '<time class="countdown" datetime="{}" data-countdown>{}</time>',
        until.astimezone(UTC).isoformat(),
        f"{days} d {hours} h" if days else f"{hours}:{minutes:02}:{seconds:02}",
    )
