from datetime import date, datetime
from functools import partial
from typing import Any

from django.db.models import QuerySet

from market.errors import NotAllowed
from market.models import AuditRecord
from market.prepared import Prepared, Read
from market.rules.periods import day_of
from market.rules.terms import Timescale
from market.selectors import timescales_since
from participants.models import Participant
from participants.rules.eligibility import (
    Activity,
    AgreementKind,
    Credentials,
    Eligibility,
    Standing,
    checklist,
    eligibility_faults,
)
from participants.selectors.credit import last_secured_day
from participants.selectors.registrations import required_registrations


def credentials(participant_id: int, *, now: datetime) -> Credentials:
    """Read afresh, so that under a lock a suspension is never missed."""
    return read_credentials(participant_id, now=now).fetch()


def read_credentials(participant_id: int, *, now: datetime) -> Read[Credentials]:
    return _with_agreements.read(participant_id).then(partial(_credentials, day_of(now)))


def checklist_of(participant_id: int, *, now: datetime) -> list[Eligibility]:
    cells = checklist(credentials(participant_id, now=now), required_registrations())
    today, secured = day_of(now), last_secured_day(participant_id, now=now)
    timescales = timescales_since(today)
    return [c.with_credit(secured, today=today) for c in cells if c.timescale in timescales]


def require_eligible(
    participant: Participant, activity: Activity, timescale: Timescale, *, now: datetime
) -> None:
    held = credentials(participant.pk, now=now)
    # Only nominating needs them.
    required = required_registrations() if activity is Activity.NOMINATE else []
    NotAllowed.raise_for(eligibility_faults(participant.name, held, activity, timescale, required))


def standing_before(participant: Participant, instant: datetime) -> Standing:
    """Return the standing just before an instant. Only the audit trail keeps earlier ones."""
    changed_at = participant.standing_changed_at
    if changed_at is None or changed_at < instant:
        return Standing(participant.standing)
    actions = {f"participant.{each}": each for each in Standing}
    actions["participant.admitted"] = Standing.ACTIVE
    earlier = AuditRecord.objects.filter(
        chain=participant.pk, action__in=actions, recorded_at__lt=instant
    )
    last = earlier.order_by("position").last()
    return actions[last.action] if last else Standing.ACTIVE


def _credentials(today: date, rows: list[Any]) -> Credentials:
    standing, use_of_system, production, consumption, party, ean, registrations, *_ = rows[0]
    return Credentials(
        standing=Standing(standing),
        agreements=frozenset(
            AgreementKind(kind)
            for *_, kind, in_force_from, ended_on in rows
            if kind and in_force_from <= today and not (ended_on and ended_on <= today)
        ),
        has_use_of_system_agreement=use_of_system,
        has_bm_units=bool(production and consumption),
        has_programme_responsibility=bool(party and ean),
        registrations=frozenset(registrations),
    )


@Prepared
def _with_agreements(participant_id: int) -> QuerySet[Participant, Any]:
    participant = Participant.objects.filter(pk=participant_id).order_by()
    return participant.values_list(
        "standing",
        "has_use_of_system_agreement",
        "production_bm_unit",
        "consumption_bm_unit",
        "programme_responsible_party",
        "ean",
        "registrations",
        "agreements__kind",
        "agreements__in_force_from",
        "agreements__ended_on",
    )
