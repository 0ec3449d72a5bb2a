"""One seed's run: finding the moments that matter, and playing drawn events around them."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time

from django.db.models import Q

from auctions.rules.secondary import transfer_deadline
from auctions.selectors.auctions import auction_coded, open_auctions
from market.models import Step
from market.rules.periods import DAY, add_months, contract_day, day_of, local_instant
from market.rules.terms import Timescale
from market.selectors import business_calendar, pending_steps
from market.services.steps import day_lane
from midsea.play import player
from nominations.models import Gate
from nominations.services.scheduling import gate_named
from participants.rules.accounts import instalment_cutoff
from tests.simulation.draws import DRAWS
from tests.simulation.draws.auctions import busy_auctions
from tests.simulation.draws.delivery import holders
from tests.simulation.scripts import Script, values_of
from tests.simulation.trials import crash, findings, forget_commit_hooks
from tests.simulation.world import MINUTE, SECOND, NothingToDo, World

# How many events are drawn around a moment, on average, besides those of its routine.
_STIRRING = {"daily": 0.6, "long_term": 1.0, "books": 2.4}
_TRIES = 12
# Half of the time one of these follows at once: what answers an event, or is apt to clash with it.
_SEQUELS = {
    "announce": ["return"],
    "return": ["capability", "change_return", "terminate_by_letter", "force_majeure"],
    "transfer": ["accept", "accept", "accept", "decline", "withdraw", "capability"],
    "offer_to_sell": ["take_offer", "take_offer", "take_offer", "capability", "transfer"],
    "offer_to_buy": ["take_offer"],
    "take_offer": ["take_offer", "nominate", "capability", "terminate"],
    "capability": ["nominate", "nominate", "cancel", "bid", "change_return"],
    "downtime": ["capability", "bid", "defer"],
    "move_gate": ["defer", "nominate"],
    "cancel_gate": ["defer", "capability"],
    "accept_force_majeure": ["terminate_by_letter", "terminate"],
    "guarantee": ["receive_guarantee"],
    "receive_guarantee": ["accept_guarantee"],
    "payment": ["match", "set_aside", "match_collateral"],
    "deposit": ["bank_deposit"],
    "bank_deposit": ["bank_reversal", "request_collateral", "bid"],
    "statement": ["bank_reversal"],
    "undo_match": ["match", "set_off"],
    "adjust_invoice": ["set_off", "pay"],
    "timetable": ["withdraw_timetable"],
    "time_units": ["time_units", "transfer", "offer_to_sell", "capability"],
    "loss_factor": ["withdraw_loss_factor"],
}
_UNEVENTFUL = ("plan_ahead", "send_gate_reminders", "collateral_check", "queue_verification")


@dataclass(frozen=True, order=True)
class Moment:
    at: datetime
    kind: str
    subject: str
    day: date | None = field(default=None, compare=False)


@dataclass
class Run:
    script: Script
    stage: object
    failures: list
    market_days: int


def simulate(seed, *, short=False, leaving_out=()):
    """Play a seed on the current database until its end or its first failure."""
    director = _Director(World(seed, short=short), leaving_out)
    try:
        failures = director.play()
    except _Crash as crashed:
        failures = [crash(crashed.__cause__)]
    world = director.world
    script = replace(world.script, until=director.reached, events=tuple(director.events))
    return Run(script, world.stage, failures, market_days(script.start))


def market_days(start):
    """Count the Contract Days whose whole timetable has run, from their first gate's opening."""
    waiting = set(Step.objects.filter(done_at=None).values_list("lane", flat=True))
    whole = Gate.objects.filter(timescale=Timescale.LONG_TERM, opens_at__gte=start)
    return sum(day_lane(day) not in waiting for day in whole.values_list("day", flat=True))


class _Crash(Exception):
    """The platform raised. An exception from a draw is the simulation's own, and goes through."""


class _Director:
    def __init__(self, world, leaving_out):
        self.world, self.events, self.reached = world, [], world.script.start
        # Each run does without some events and has plenty of others, so that rare ones meet.
        self.liking = {name: world.one_of(0, 1, 1, 1, 1, 3) for name in DRAWS}
        self.liking |= dict.fromkeys(leaving_out, 0)
        self.diary = []

    def play(self):
        w = self.world
        w.stage = player.set_stage(w.script.scenario())
        self.diary = sorted(self._diary())
        self._go(w.script.start)
        self._draw("announce", for_months=True, direction=w.main_direction)
        self._draw("announce", 0.5, for_months=True)
        self._draw("announce")
        self._draw("announce_fee")
        self._draw("daily_transfers", 0.85)
        # At once, so that its notice has run by the busy days.
        self._draw("timetable", 0.6, intraday=True)
        self._draw("time_units", 0.5)
        # Some faults show only for a while, so look once on the way too.
        look_at = w.random.choice([w.busy_period(day).starts_at for day in w.busy_days])
        look_at -= MINUTE * w.random.randint(0, 2400)
        after = w.now
        while (moment := self._next_moment(after)) and moment.at + MINUTE < w.script.until:
            self._stir(moment)
            after = moment.at
            if look_at and look_at <= w.now:
                look_at = None
                if failures := self._guarded(findings):
                    return failures
        self._go(w.script.until)
        return self._guarded(findings)

    def _diary(self):
        """Yield the moments that are no step of the timetable."""
        w, calendar = self.world, business_calendar()
        for month in (add_months(w.month, ahead) for ahead in (-1, 0, 1)):
            for day in (month, instalment_cutoff(month, calendar)):
                yield Moment(local_instant(day), "midnight", "books")
        for day in w.busy_days:
            yield Moment(transfer_deadline(contract_day(day)), "transfers_end", "long_term", day)
        for n in range((w.script.until - w.script.start).days):
            if w.chance(0.5):
                at = time(w.random.randint(9, 18), w.random.randint(0, 59))
                yield Moment(local_instant(day_of(w.script.start) + DAY * n, at), "office", "books")

    def _next_moment(self, after):
        w = self.world
        after = max(after, w.now - SECOND)
        busy = {day_lane(day): day for day in w.busy_days}
        steps = pending_steps().filter(Q(lane__in=busy) | ~Q(lane__startswith="day "))
        steps = steps.filter(due_at__gt=after).exclude(kind__in=_UNEVENTFUL)
        # Days are planned at midnight, so nothing beyond the next one is certain.
        moments = [Moment(local_instant(day_of(after) + DAY), "planning", "")]
        moments += [moment for moment in self.diary if moment.at > after][:1]
        for step in steps.filter(due_at__lte=min(moments).at):
            if day := busy.get(step.lane):
                if not self._is_about_busy_hours(step, day):
                    continue
                subject = "daily"
            elif step.lane.startswith("auction") and step.kind != "lapse_transfer":
                sold = auction_coded(step.subject).period.days()
                day = w.pick([each for each in w.busy_days if each in sold] or [None])
                subject = "long_term"
            else:
                subject = "long_term" if step.kind == "lapse_transfer" else "books"
            return Moment(step.due_at, step.kind, subject, day)
        return min(moments)

    def _is_about_busy_hours(self, step, day):
        is_gate = step.kind.endswith("_gate")
        about = gate_named(step.subject) if is_gate else auction_coded(step.subject)
        return about.period.overlaps(self.world.busy_period(day))

    def _stir(self, moment):
        w = self.world
        if not moment.subject:
            return self._go(max(moment.at, w.now))
        coming = [day for day in w.busy_days if day > day_of(moment.at)][:3]
        w.day = moment.day or w.pick(coming or w.busy_days[-1:])
        margin = w.one_of(SECOND, MINUTE)
        for side in (-1, 0, 1):
            self._go(max(moment.at + margin * side, w.now))
            self._routine(moment, side)
            for _ in range(3):
                if w.chance(_STIRRING[moment.subject] / 9):
                    self._draw_any(moment.subject)
        return None

    def _routine(self, moment, side):
        """Trade as a market does, so that there are rights and debts for other events to meet."""
        w = self.world
        match moment.kind, side:
            case "open_auction" | "specify_auction", 0:
                for auction in busy_auctions(w, open_auctions(w.now).filter(opens_at=w.now)):
                    keenness = 0.85 if auction.is_long_term else w.one_of(0.4, 0.8, 0.8)
                    for firm in w.firms():
                        self._draw("bid", keenness, auction=auction, who=firm.name)
            case "open_gate", 1:
                for holder in holders(w):
                    self._draw("nominate", 0.7, holder=holder)
                if self._draw("transfer", 0.6):
                    self._draw("accept", 0.7)
                if self._draw("offer_to_sell", 0.4):
                    self._draw("take_offer", 0.7)
            case "close_gate", -1:
                self._draw(w.one_of("accept", "take_offer"), 0.5)
            case "specify_auction", -1 if moment.subject == "long_term":
                self._draw("return", 0.8)
                self._draw("return", 0.6)
            case "finalise_results", 1 if moment.subject == "long_term":
                self._draw("announce", 0.8, direction=w.main_direction)
                self._draw("transfer", 0.5)
                self._draw("offer_to_sell", 0.4)
            case "transfers_end", -1:
                self._draw("transfer", 0.6)
            case "lapse_transfer", -1:
                self._draw("accept", 0.5)
            case "expire_offer", -1:
                self._draw("take_offer", 0.5)
            case "invoice_run", 1:
                self._draw("set_off", 0.5)
                self._draw("dispute", 0.5)
            case "payment_incident_deadline", 1:
                self._draw("collect", 0.6)
            case "payment_due" | "payment_incident_deadline", _:
                self._draw("pay", 0.3)

    def _draw_any(self, subject):
        # What this run has not had yet is the likelier.
        seen = {event["do"] for event in self.events}
        weights = [
            draw.weights[subject] * self.liking[name] * (1 if name in seen else 2)
            for name, draw in DRAWS.items()
        ]
        names = self.world.random.choices(list(DRAWS), weights, k=_TRIES)
        any(self._draw(name) for name in dict.fromkeys(names))

    def _draw(self, name, probability=1, **hints):
        """Play an event of this kind if there is one to draw, and return whether there was."""
        w, drawn = self.world, []
        with suppress(NothingToDo):
            drawn = DRAWS[name].fields(w, **hints) if w.chance(probability) else []
        for fields in drawn if isinstance(drawn, list) else [drawn]:
            event = {"id": f"e{len(self.events) + 1}", "at": w.now, "do": name}
            event |= {key: value for key, value in fields.items() if value is not None}
            self.events.append(event)
            self._guarded(player.perform, w.stage, values_of(event))
            w.remember(event)
        if drawn != [] and name in _SEQUELS:
            self._draw(w.pick(_SEQUELS[name]), 0.5)
        return drawn != []

    def _go(self, to):
        self.reached = to
        self._guarded(player.advance, self.world.stage, to)
        forget_commit_hooks()

    def _guarded(self, function, *arguments):
        try:
            return function(*arguments)
        except Exception as error:
            raise _Crash from error
