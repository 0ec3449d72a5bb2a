"""Pairs of runs that must agree: a script, and the same one told in another way."""

import json
import re
from collections import Counter
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial

from auctions.models import Allocation, BidSet, RightsEntry
from market.rules.periods import HOUR, Period, local_text
from market.rules.terms import Form
from midsea.play.report import report
from nominations.models import FirmNomination
from participants.models import AccountEntry
from participants.rules.accounts import EntryKind
from tests.simulation.scripts import values_of
from tests.simulation.trials import Failure, crash

# These name an invoice's lines by position, which another telling may change.
UNPAIRABLE = ("adjust_invoice", "uphold_dispute")

_IDLE = "Aardvark"
_SECOND_HALF = "-rest"
_MONEY = ("accounts", "invoices", "corrections", "income", "participants", "payouts")
_CENT = Decimal("0.01")


def swapped(script):
    """Reverse each two outages at one instant, unless the later overrides the earlier."""
    events, position = list(script.events), 0
    while position + 1 < len(events):
        one, other = map(values_of, events[position : position + 2])
        if one["do"] == other["do"] == "capability" and one["at"] == other["at"]:
            in_common = _period(one).widened().overlaps(_period(other).widened())
            if one["direction"] != other["direction"] or not in_common:
                events[position], events[position + 1] = events[position + 1], events[position]
                position += 1
        position += 1
    return replace(script, events=tuple(events))


def split(script):
    """Announce each outage of several hours as two."""
    events = []
    for event in script.events:
        hours = _period(values_of(event)).widened() if event["do"] == "capability" else None
        if hours and hours.hour_count > 1:
            middle = hours.starts_at + HOUR * (hours.hour_count // 2)
            rest = {"id": event["id"] + _SECOND_HALF, "from": middle}
            events += [event | {"to": middle}, event | rest]
        else:
            events.append(event)
    return replace(script, events=tuple(events))


def mirrored(script):
    mirror = _mirror(script)
    events = (
        {key: mirror(value) if isinstance(value, str) else value for key, value in event.items()}
        for event in script.events
    )
    return replace(script, events=tuple(events))


def with_an_idle_firm(script):
    """Add a firm that comes first, by name and by id."""
    return replace(script, participants={_IDLE: {"cash": 1000}} | script.participants)


TELLINGS = {
    "two outages in either order": swapped,
    "an outage split in two": split,
    "the directions mirrored": mirrored,
    "an idle participant added": with_an_idle_firm,
}


@dataclass(frozen=True)
class Outcome:
    # Every figure that the two runs must share, by its path.
    figures: dict
    curtailment_entries: int
    can_be_mirrored: bool


def outcome_of(stage, script):
    scenario = script.scenario()
    output = report(stage, scenario)
    figures = {f"refused/{id_}": True for id_ in output["refused"] if _SECOND_HALF not in id_}
    for section in ("auctions", *_MONEY):
        figures |= dict(_flat(section, output[section]))
    figures |= _megawatts()
    ratings = scenario.border and scenario.border.values.get("rating_mw")
    has_one_rating = not isinstance(ratings, dict)
    return Outcome(
        {path: value for path, value in figures.items() if _IDLE not in path},
        AccountEntry.objects.filter(kind=EntryKind.CURTAILMENT).count(),
        has_one_rating and not _has_tied_exclusion(),
    )


def retold(script, names):
    for name in names:
        script = TELLINGS[name](script)
    return script


def disagreements(replayer, script, names=tuple(TELLINGS), *, outcome=None):
    """Play the script told in all of these ways at once, and return the failure if it differs."""
    try:
        outcome = outcome or outcome_of(replayer.play(script), script)
        if not outcome.can_be_mirrored:
            names = [name for name in names if TELLINGS[name] is not mirrored]
        twin = retold(script, names)
        if twin == script:
            return []
        other = outcome_of(replayer.play(twin), twin)
    except Exception as error:
        return [crash(error)]
    tellings = [TELLINGS[name] for name in names]
    figures = other.figures
    if mirrored in tellings:
        mirror = _mirror(script)
        figures = {mirror(path): value for path, value in figures.items()}
    # Each curtailment is an entry, rounded to cents, and so is the tax on their sum.
    slack = _CENT * 2 * other.curtailment_entries if split in tellings else 0
    for path in dict.fromkeys([*outcome.figures, *figures]):
        one, two = outcome.figures.get(path, 0), figures.get(path, 0)
        if one != two and not (path.startswith(_MONEY) and _is_within(one, two, slack)):
            check = f"Runs agree with {' and '.join(names)}"
            return [Failure(check, f"{path.partition('/')[0]} differ: {path} is {one}, or {two}")]
    return []


def _period(outage):
    return Period(outage["from"], outage["to"])


def _mirror(script):
    """Return a function that swaps the script's directions in a text."""
    one, other = script.directions()
    opposite = {one: other, other: one}
    return partial(re.compile(f"{one}|{other}").sub, lambda found: opposite[found[0]])


def _flat(path, value):
    if path.count("/") == 2 and path.startswith("auctions"):
        yield path, json.dumps(value, sort_keys=True)
    elif isinstance(value, dict | list):
        for key, member in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flat(f"{path}/{key}", member)
    elif re.fullmatch(r"-?\d+\.\d+", str(value)):
        yield path, Decimal(value)
    else:
        yield path, value


def _megawatts():
    """Return how far each holding steps up or down at each instant, however its rows are cut."""
    steps = Counter()

    def add(path, row, form=Form.BASE):
        for period in form.parts(row.period):
            steps[f"{path}/{local_text(period.starts_at)}"] += row.mw
            steps[f"{path}/{local_text(period.ends_at)}"] -= row.mw

    for entry in RightsEntry.objects.select_related("holder", "source"):
        add(f"rights/{entry.holder.name}/{entry.source}/{entry.cause}", entry, Form(entry.form))
    for firm in FirmNomination.objects.select_related("participant"):
        add(f"nominations/{firm.participant.name}/{firm.timescale}/{firm.direction_id}", firm)
    return steps


def _has_tied_exclusion():
    """Whether a bid was excluded for credit beside its equal in the other direction of its pool.

    Of such bids, that of the auction whose code sorts last is excluded.
    """
    for allocation in Allocation.objects.exclude(excluded_rows=[]).select_related("auction"):
        pooled = BidSet.objects.filter(
            participant=allocation.participant_id, auction__closes_at=allocation.auction.closes_at
        ).exclude(auction__direction=allocation.auction.direction_id)
        excluded = {bid.price for bid in allocation.excluded}
        if any(bid.price in excluded for bid_set in pooled for bid in bid_set.bids):
            return True
    return False


def _is_within(one, two, slack):
    return all(isinstance(each, Decimal | int) for each in (one, two)) and abs(one - two) <= slack
