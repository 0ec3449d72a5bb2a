"""The Loss Factor. Nothing here changes a firm nomination's volumes (Schedule 3)."""

from datetime import date, datetime
from decimal import Decimal

from django.db.models import Max

from market.actors import Actor, Desk
from market.errors import Conflict, InputError, NotFound, require_reason
from market.locks import market_lock
from market.models import LossFactor
from market.rules.periods import DAY, YEARS, day_of
from market.selectors import business_calendar, market_is_open
from market.services import audit
from midsea.amendments.common import require_plausible, save_checked
from nominations.models import FirmNomination
from participants.models import Topic
from participants.services.notices import notify_all

# The first Loss Factor holds for every day before the second.
FROM_THE_START = date(YEARS[0], 1, 1)
_NOTICE_DAYS = 5  # Schedule 3, paragraph 3.2


def earliest_loss_factor_day(now: datetime) -> date:
    """Return the first Contract Day whose Loss Factor can still change."""
    noticed = FROM_THE_START
    if market_is_open():
        noticed = business_calendar().after(day_of(now), _NOTICE_DAYS)
    firm_until = FirmNomination.objects.aggregate(last=Max("ends_at"))["last"]
    if firm_until is None:
        return noticed
    return max(noticed, day_of(firm_until - firm_until.resolution) + DAY)


def set_loss_factor(
    *,
    actor: Actor,
    valid_from: date,
    percent: Decimal,
    borne: str | None = None,
    instead_of: date | None = None,
    reason: str,
    now: datetime,
) -> LossFactor:
    """Announce a Loss Factor, or change that day's. `instead_of` moves one from another day.

    Unless `borne` says otherwise, losses stay where they would have been borne on that day.
    """
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    require_plausible(valid_from, field="valid_from")
    if not (percent.is_finite() and 0 <= percent < 100):
        raise InputError("invalid_percent", "Give at least 0 and below 100.", field="percent")
    with market_lock():
        _require_notice(min(valid_from, instead_of or valid_from), now)
        factor = (
            _factor_from(instead_of)
            if instead_of
            else LossFactor.objects.filter(valid_from=valid_from).first() or LossFactor()
        )
        action = "lossfactor.changed" if factor.pk else "lossfactor.added"
        if instead_of and instead_of != valid_from and valid_from > day_of(now):
            _require_predecessor(factor)
        former = (
            factor if factor.pk else LossFactor.objects.filter(valid_from__lt=valid_from).first()
        )
        borne = borne or (former or factor).borne
        values = {"valid_from": valid_from, "percent": percent, "borne": borne}
        changes = save_checked(factor, values)
        if not changes:
            return factor
        audit.record(
            actor=actor, action=action, subject=factor, reason=reason, now=now, changes=changes
        )
        body = (
            f"From Contract Day {valid_from} the Loss Factor is {percent}%, borne "
            f"{factor.get_borne_display()} (Schedule 3)."
        )
        if instead_of and instead_of != valid_from:
            body += f" The one announced for {instead_of} is withdrawn."
        notify_all(
            topic=Topic.GATES,
            subject=f"Loss Factor: {factor}",
            body=body,
            data={
                "loss_factor_percent": percent,
                "borne": borne,
                "valid_from": valid_from,
                "withdrawn": False,
            },
            now=now,
        )
        return factor


def withdraw_loss_factor(*, actor: Actor, valid_from: date, reason: str, now: datetime) -> None:
    """Withdraw a coming Loss Factor, which needs the same notice as announcing it."""
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    with market_lock():
        factor = _factor_from(valid_from)
        if valid_from < day_of(now) and market_is_open():
            raise Conflict("loss_factor_applied", "This Loss Factor has already been applied.")
        _require_notice(valid_from, now)
        _require_predecessor(factor)
        factor.delete()
        audit.record(
            actor=actor, action="lossfactor.deleted", subject=factor, reason=reason, now=now
        )
        notify_all(
            topic=Topic.GATES,
            subject=f"Loss Factor withdrawn: {factor}",
            body=f"The Loss Factor does not change on {valid_from} (Schedule 3).",
            data={
                "loss_factor_percent": factor.percent,
                "valid_from": valid_from,
                "withdrawn": True,
            },
            now=now,
        )


def _factor_from(day: date) -> LossFactor:
    if factor := LossFactor.objects.filter(valid_from=day).first():
        return factor
    raise NotFound("unknown_loss_factor", f"No Loss Factor starts on {day}.", field="valid_from")


def _require_predecessor(factor: LossFactor) -> None:
    if not LossFactor.objects.filter(valid_from__lt=factor.valid_from).exists():
        message = "The days before the next Loss Factor would have none. Change this one instead."
        raise Conflict("first_loss_factor", message, field="valid_from")


def _require_notice(day: date, now: datetime) -> None:
    if day < (earliest := earliest_loss_factor_day(now)):
        raise InputError(
            "notice_too_short",
            f"The Loss Factor can change from {earliest} at the earliest. An open market needs "
            f"{_NOTICE_DAYS} Business Days' notice, and firm volumes never change (Schedule 3).",
            field="valid_from",
        )
