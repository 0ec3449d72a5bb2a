from datetime import time

from market.rules.periods import DAY, Period, day_of, local_instant
from market.selectors import business_calendar
from participants.models import Agreement, ForceMajeure, Participant, Termination
from participants.rules.eligibility import AgreementKind, Standing
from participants.rules.termination import (
    OPERATOR_GROUNDS,
    SUSPENSION_BUSINESS_DAYS,
    Ground,
    has_lasted_six_months,
)
from participants.selectors.registrations import required_registrations
from participants.services.force_majeure import UNACCEPTED
from tests.simulation.draws.table import between, draws

_AT_ONCE = [
    ground
    for ground in OPERATOR_GROUNDS
    if ground not in (Ground.FORCE_MAJEURE, Ground.LONG_SUSPENSION)
]
_TIMELY = ("invoice_run", "finalise_results", "close_auction", "specify_auction", "close_gate")


def _one_to_spare(w):
    """Return a firm in good standing, if two others would be left to trade."""
    staying = [firm for firm in w.firms() if not _pending().filter(participant=firm).exists()]
    return w.pick(staying if len(staying) > 2 else ()).name


def _pending():
    return Termination.objects.filter(status=Termination.Status.PENDING)


@draws("suspend", daily=0.5, long_term=0.3, books=0.1)
def suspend(w):
    return {"who": _one_to_spare(w)}


@draws("reinstate", daily=2.5, long_term=2, books=0.5)
def reinstate(w):
    return {"who": w.pick(w.firms(Standing.SUSPENDED)).name}


@draws("end_agreement", daily=0.15, long_term=0.1)
def end_agreement(w):
    return {"who": _one_to_spare(w), "valid_from": w.maybe(0.5, w.today + DAY)}


@draws("agreement", daily=3, long_term=3, books=3)
def agreement(w):
    running = Agreement.objects.filter(kind=AgreementKind.THIRD_PARTY, ended_on=None)
    firm = w.pick(
        Participant.objects.filter(standing=Standing.ACTIVE)
        .exclude(agreements__in=running)
        .order_by("name")
    )
    return {"who": firm.name, "valid_from": w.today + DAY * w.one_of(0, 1, 1)}


@draws("use_of_system", daily=0.05, books=0.05)
def use_of_system(w):
    w.pick(each for each in required_registrations() if each.code == "use_of_system_agreement")
    if lacking := Participant.objects.filter(has_use_of_system_agreement=False).first():
        return {"who": lacking.name, "active": True}
    return {"who": w.firm(), "active": False}


@draws("registration", daily=0.15, books=0.1)
def registration(w):
    for name, code in w.unregistered():
        return {"who": name, "code": code, "active": True}
    return {"who": w.firm(), "code": w.pick(required_registrations()).code, "active": False}


@draws("force_majeure", daily=0.6, long_term=1, books=0.5)
def force_majeure(w):
    period = w.span()
    if w.chance(0.25):
        # Long enough to terminate for.
        period = Period(local_instant(w.today - DAY * 190), local_instant(w.today + DAY * 4))
    return {"who": w.firm(), "by_operator": w.maybe(0.2, True)} | between(period)


@draws("accept_force_majeure", daily=1.2, long_term=1, books=1)
def accept_force_majeure(w):
    return {"notice": w.pick_made(ForceMajeure.objects.filter(status__in=UNACCEPTED))[1]}


@draws("contest_force_majeure", daily=0.3, long_term=0.3, books=0.3)
def contest_force_majeure(w):
    waiting = ForceMajeure.objects.filter(status=ForceMajeure.Status.NOTIFIED)
    return {"notice": w.pick_made(waiting)[1]}


def _earned_grounds(w):
    """Yield each firm, with the ground, that can be terminated for how long something lasted."""
    for firm in Participant.objects.exclude(standing=Standing.TERMINATED).order_by("name"):
        accepted = firm.force_majeures.filter(status=ForceMajeure.Status.ACCEPTED)
        periods = [notice.period for notice in accepted]
        if has_lasted_six_months(periods, w.now) and not _pending().filter(participant=firm):
            yield firm.name, Ground.FORCE_MAJEURE
        if firm.standing == Standing.SUSPENDED:
            since = day_of(firm.standing_changed_at)
            if w.today > business_calendar().after(since, SUSPENSION_BUSINESS_DAYS):
                yield firm.name, Ground.LONG_SUSPENSION


def _leaver(w, grounds):
    """Return a firm and a ground. Few leave before they can have rights in hand."""
    if earned := [each for each in _earned_grounds(w) if each[1] in grounds]:
        return w.pick(earned)
    is_early = w.now < w.script.start + DAY * 5
    unearned = [g for g in grounds if g not in (Ground.FORCE_MAJEURE, Ground.LONG_SUSPENSION)]
    ground = w.pick(unearned if w.chance(0.03 if is_early else 0.25) else ())
    return _one_to_spare(w), ground


@draws("terminate", daily=0.5, long_term=1, books=0.7)
def terminate(w):
    grounds = [ground for ground in Ground if ground not in _AT_ONCE] + [w.pick(_AT_ONCE)]
    who, ground = _leaver(w, grounds)
    return {
        "who": who,
        "ground": ground,
        "not_before": w.maybe(0.4, w.near_a_step(*w.one_of(_TIMELY, _TIMELY[:1]))),
        "by_operator": w.maybe(0.5 * (ground is Ground.FORCE_MAJEURE), True),
    }


@draws("terminate_by_letter", daily=1, long_term=2.5, books=1.5)
def terminate_by_letter(w):
    grounds = [Ground.REQUEST, Ground.FORCE_MAJEURE, *[Ground.OPERATOR_BREACH] * 3]
    who, ground = _leaver(w, grounds)
    # Received so long ago that it falls due now, or within days.
    received_on = w.business_days(w.one_of(-1, -1, 1, 3) - ground.notice_business_days)
    return {
        "who": who,
        "ground": ground,
        "received": local_instant(received_on, time(10)),
        "not_before": w.maybe(0.3, w.near_a_step(*w.one_of(_TIMELY, _TIMELY[:1]))),
    }


@draws("withdraw_termination", daily=0.2, long_term=0.2, books=0.4)
def withdraw_termination(w):
    return {"notice": w.pick_made(_pending())[1]}


@draws("withdraw_termination_by_letter", daily=0.2, long_term=0.2, books=0.4)
def withdraw_termination_by_letter(w):
    return {"notice": w.pick_made(_pending().filter(by_operator=False))[1]}


@draws("dismiss_termination", daily=0.2, long_term=0.2, books=0.5)
def dismiss_termination(w):
    return {"notice": w.pick_made(_pending().filter(ground=Ground.OPERATOR_BREACH))[1]}
