"""What each step of the timetable does. Here the apps' figures are passed from one to another."""

from collections.abc import Callable, Iterable
from datetime import date, datetime

from django.conf import settings

from auctions.models import Auction, TradeOffer, Transfer
from auctions.selectors.auctions import auction_coded
from auctions.services import lifecycle
from auctions.services import scheduling as auction_steps
from auctions.services.noticeboard import expire_offer
from auctions.services.specifications import publish_final_specification
from auctions.services.transfers import lapse_transfer
from invoicing import steps as invoicing_steps
from market import clock
from market.actors import TIMETABLE
from market.locks import market_lock
from market.models import Interconnector, Step
from market.rules.documents import Occasion
from market.rules.periods import DAY, day_of, local_instant
from market.rules.terms import Timescale
from market.selectors import market_is_open
from market.services import steps
from market.services.occasions import ORDER_DOCUMENTS, note_occasion
from market.services.steps import Handler, StepKind
from midsea.operations import follow_closure, follow_publication
from midsea.runtime import lateness, nightly
from midsea.sending.orders import order_after
from midsea.standing import carry_out_termination
from midsea.withdrawal.force_majeure import reimburse_after_uiosi
from nominations.models import Gate
from nominations.selectors.nominations import capacity_left
from nominations.services import scheduling as gate_steps
from nominations.services.gate_closure import close_gate
from nominations.services.gate_opening import open_gate, send_reminders
from nominations.services.planning import DAYS_AHEAD, PLAN, plan_overdue_days
from nominations.services.planning import plan_day as plan_day  # Released under this path.
from nominations.services.uiosi import pay_uiosi
from participants import steps as collateral_steps
from participants.services.terminations import TERMINATION_DUE, termination_named
from settlement_rules.services.income import share_closed_months

_SHARE_INCOME = StepKind("share_income", rank=75)


def tick() -> list[Step]:
    """Run what is due, and return the steps that failed. Celery beat or a thread calls this."""
    if not settings.PRODUCTION:
        start(clock.now())
    return steps.run_due(HANDLERS, clock=clock.now)


def start(now: datetime, *, skip_late: bool = False) -> None:
    """Open the market at this instant, unless it is running already.

    `skip_late` leaves out the auctions that have less than half of their Bidding Period left.
    """
    if market_is_open():
        return
    with market_lock():
        if Interconnector.objects.filter(opened_at=None).update(opened_at=now):
            for days in range(DAYS_AHEAD):
                plan_day(day_of(now) + DAY * days, closing_after=now, skip_late=skip_late)
            _plan_ahead(str(day_of(now)), now)


def run_ahead(*, since: datetime, until: datetime) -> None:
    """Run every step up to an instant as if on time, without waiting for the clock."""
    start(since)
    if failed := steps.run_ahead(HANDLERS, since=since, until=until):
        raise RuntimeError(f"{failed[0]} failed: {failed[0].error}")


def _plan_ahead(subject: str, now: datetime) -> None:
    today = date.fromisoformat(subject)
    plan_day(today + DAY * DAYS_AHEAD)
    invoicing_steps.plan(now)
    collateral_steps.plan(now)
    nightly.plan(today, now)
    note_occasion(Occasion.DAY_BEGUN, today, at=now)
    steps.schedule([PLAN.at(local_instant(today + DAY), subject=today + DAY, lane="planning")])


def _specify(auction: Auction, now: datetime) -> None:
    timescale = Timescale(auction.timescale)
    left = (
        None
        if auction.is_long_term
        else capacity_left(auction.direction, timescale, auction.period, auction.unit)
    )
    publish_final_specification(auction, available_mw=left)


def _close(auction: Auction, now: datetime) -> None:
    if auction.status != Auction.Status.OPEN:
        return
    closing = lifecycle.closing_pool(auction)
    _plan_gates_of(closing, now)
    pool = [each for each in closing if not lateness.cancel_if_overtaken(each, now=now)]
    follow_closure(pool=pool, allocating=lifecycle.close_auctions(pool, now=now), now=now)


def _plan_gates_of(auctions: Iterable[Auction], now: datetime) -> None:
    """A late step comes before the planning steps of the days that have overtaken it."""
    if any(auction.is_long_term for auction in auctions):
        plan_overdue_days(now)


def _publish(auction: Auction, now: datetime) -> None:
    _plan_gates_of([auction], now)
    if not lateness.cancel_if_overtaken(auction, now=now):
        lifecycle.publish_results(auction, now=now)
        follow_publication(auction=auction, now=now)


def _close_gate(gate: Gate, now: datetime) -> None:
    lateness.cancel_overtaken_by(gate, now=now)
    close_gate(gate, now=now)


def _pay_uiosi(auction: Auction, now: datetime) -> None:
    pay_uiosi(auction, now=now)
    reimburse_after_uiosi(auction, now=now)


def _run_invoices(month: str, now: datetime) -> None:
    invoicing_steps.HANDLERS[invoicing_steps.INVOICE_RUN](month, now)
    # A step of its own, so that a faulty sharing key holds back no invoice.
    steps.schedule([_SHARE_INCOME.at(now, subject=month, lane="settlement")])


def _on_auction(handler: Callable[[Auction, datetime], None]) -> Handler:
    return lambda code, now: handler(auction_coded(code), now)


def _on_gate(handler: Callable[[Gate, datetime], None]) -> Handler:
    return lambda subject, now: handler(gate_steps.gate_named(subject), now)


HANDLERS: dict[StepKind, Handler] = {
    PLAN: _plan_ahead,
    auction_steps.SPECIFY: _on_auction(_specify),
    auction_steps.OPEN: _on_auction(
        lambda auction, now: lateness.open_or_fall_back(auction, now=now)
    ),
    auction_steps.CLOSE: _on_auction(_close),
    auction_steps.PUBLISH: _on_auction(_publish),
    auction_steps.FINALISE: _on_auction(lambda auction, now: lifecycle.finalise_results(auction)),
    auction_steps.LAPSE_TRANSFER: lambda id_, now: lapse_transfer(
        Transfer.objects.get(pk=id_), now=now
    ),
    auction_steps.EXPIRE_OFFER: lambda id_, now: expire_offer(
        TradeOffer.objects.get(pk=id_), now=now
    ),
    gate_steps.OPEN_GATE: _on_gate(lambda gate, now: open_gate(gate, now=now)),
    gate_steps.REMIND: _on_gate(lambda gate, now: send_reminders(gate, now=now)),
    gate_steps.CLOSE_GATE: _on_gate(_close_gate),
    gate_steps.PAY_UIOSI: _on_auction(_pay_uiosi),
    TERMINATION_DUE: lambda subject, now: carry_out_termination(
        actor=TIMETABLE, termination=termination_named(subject), now=now
    ),
    **collateral_steps.HANDLERS,
    **invoicing_steps.HANDLERS,
    invoicing_steps.INVOICE_RUN: _run_invoices,
    _SHARE_INCOME: lambda month, now: share_closed_months(now=now),
    ORDER_DOCUMENTS: order_after,
    nightly.VERIFY: lambda day, now: nightly.queue_tonight(),
}
