"""The events reach every service that matters, and take whatever a file may hold."""

import ast
import inspect
import pkgutil
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest

from market.errors import InputError
from market.files.yaml.expectations import differences
from market.files.yaml.loading import read_yaml
from midsea.play import events, player
from midsea.play.events import EVENTS
from midsea.play.report import report
from tests.simulation.draws import DRAWS
from tests.simulation.scripts import Script, values_of
from tests.simulation.trials import findings, forget_commit_hooks, scratch

EVERY_EVENT = Path(__file__).with_name("every-event.yaml")
APPS = ("market", "participants", "auctions", "nominations", "invoicing", "settlement_rules")
NO_SERVICES = ("admin", "api", "cli", "demo", "management", "play", "views", "wsgi", "__main__")

# A module's name stands for all of its services.
WITHOUT_AN_EVENT = {
    "It is a part of another service, or of a step": [
        "bidding.register",
        "bidding.trim_bids",
        "bidding.lapse_bids",
        "bidding.lapse_open_bids",
        "contestations.record_decision",
        "fallback.reverse_auction",
        "fallback.move_bidding_period",
        "specifications.publish_provisional_specification",
        "transfers.end_transfer",
        "transfers.carry_out",
        "noticeboard.end_offer",
        "pending_trades.cancel_trades",
        "operations.bar_from_market",
        "operations.retest_capacity",
        "standing.carry_out_termination",
        "standing.change_standing",
        "terminations.end_participation",
        "curtailment.curtail_as_needed",
        "nominating.register",
        "nominating.cut_to_rights",
        "nominating.lapse_nominations",
        "nominating.lapse_open_nominations",
        "collateral.call_collateral",
        "restrictions.fit_offer",
        "cuts.record_cuts",
        "return_cuts.pass_on_return_cuts",
        "termination.settle_terminated",
        "termination.settle_terminated_in",
        "deposits.follow_reference",
        "deposits.match_deposit",
        "payments.take_back",
        "payments.record_match",
        "payment_files.record_settled",
        "payout_states.move_payout",
        "payouts.follow_debit",
        "payouts.follow_return",
        "reversals.reverse",
        "capability.fit_to_capability",
        "audit.record",
    ],
    "It decides who may act, and moves nothing": [
        "api_keys",
        "applications",
        "logins",
        "nominators",
        "users",
    ],
    "It holds back the call of another service, or makes it": ["approvals", "proposals"],
    "It only tells, warns or shows": [
        "bidding_together.check_together",
        "delivery.mail_again",
        "nightly.verify_now",
        "notices",
        "organisations.hide_first_steps",
        "payment_files.download_payment_file",
        "webhooks",
        "runs.preview_run",
        "statements.preview_statement",
        "standing.demand_remedy",
        "standing.close_demand",
        "thresholds.set_bid_thresholds",
    ],
    "It sends out what the market has settled, and changes none of it": [
        "destinations",
        "recovery",
    ],
    "It leaves a bank account as it is": [
        "organisations.refuse_bank_change",
        "organisations.withdraw_bank_change",
    ],
    "It changes how a zone's volumes are written, and only until the first firm nomination": [
        "zones.change_zone"
    ],
    "It describes the border, which a scenario does under `border`": [
        "installing.set_up_border",
        "owners.set_owners",
        "zones.set_zones",
    ],
    "It passes over invoice numbers, and no sum depends on those": ["numbering.continue_numbers"],
    "It runs the clock or repeats a step, as the player does itself": [
        "opening.open_market",
        "outbox.retry_entry",
        "steps.retry_step",
        "training.set_training_clock",
        "training.advance_training_clock",
    ],
    "It settles between system operators from files, outside the market's ledgers": [
        "runs.start_run",
        "runs.correct_run",
        "runs.publish_run",
    ],
    "It shares out a month's income among owners, outside the market's ledgers": [
        "keys.set_key",
        "keys.delete_key",
    ],
}

ODD_NUMBERS = ["0", "-1", "0.001", "26", "999999999999.99", "1e30"]
ODD_TIMES = ["2000-01-01", "2027-03-28 00:20", "2199-12-31"]
ODD_VALUES = [
    *ODD_NUMBERS,
    *ODD_TIMES,
    *("2000-01", "2199-12", "true", "[]", "{}", '"<&> %s"', '" "', "x" * 250),
    *(f"{{{hour}: {mw}}}" for hour, mw in [(1, -1), (1, 0.001), (1, "1e30"), (0, 1), (10**20, 1)]),
    *(f"[{{price: {n}, mw: {n}, hours: [{n}]}}]" for n in ("0", "-1", "1e30")),
    *(f"[{{price: 1, mw: 1, mtus: [{n}]}}]" for n in ("0", "1e30")),
    *(f"[{{from: {time}, to: 2027-04-03, offered: 1e30}}]" for time in ODD_TIMES),
    *(f"{{{name}: {n}}}" for name in ("invoice_time", "invoice_business_day") for n in (0, "1e30")),
]


def modules_of(package, but=()):
    for found in pkgutil.iter_modules(package.__path__):
        if found.name not in but:
            yield (module := import_module(f"{package.__name__}.{found.name}"))
            if found.ispkg:
                yield from modules_of(module)


def services():
    modules = [module for app in APPS for module in modules_of(import_module(f"{app}.services"))]
    return {
        function
        for module in [*modules, *modules_of(import_module("midsea"), but=NO_SERVICES)]
        for name, function in inspect.getmembers(module, inspect.isfunction)
        if function.__module__ == module.__name__
        and not name.startswith("_")
        and "actor" in inspect.signature(function).parameters
    }


def called_by_events():
    for module in modules_of(events):
        for node in ast.walk(ast.parse(inspect.getsource(module))):
            if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                yield getattr(getattr(module, node.value.id, None), node.attr, None)


def test_every_service_has_an_event_or_a_reason_to_have_none():
    excused = {name for names in WITHOUT_AN_EVENT.values() for name in names}
    left = services() - set(filter(inspect.isfunction, called_by_events()))
    named = {(each.__module__.rpartition(".")[2], each.__name__) for each in left}
    unexplained = [".".join(name) for name in named if not {name[0], ".".join(name)} & excused]
    assert not unexplained, f"Give each an event or a reason: {unexplained}"
    assert excused - {part for name in named for part in (name[0], ".".join(name))} == set()


def test_the_simulation_draws_every_event():
    assert {name for name, draw in DRAWS.items() if any(draw.weights.values())} == set(EVENTS)


def test_the_manual_lists_every_event():
    manual = (Path(__file__).parents[2] / "docs/commands.md").read_text()
    first_cells = [line.split("|")[1] for line in manual.splitlines() if line.startswith("| `")]
    assert [name for name in EVENTS if f"`{name}`" not in "".join(first_cells)] == []


@pytest.mark.slow
def test_every_event_can_be_accepted_and_none_crashes_on_odd_values(db):
    script = Script.read(EVERY_EVENT)
    stage, untried, crashes = player.set_stage(script.scenario()), set(EVENTS), []
    for event in script.events:
        player.advance(stage, event["at"])
        if event["do"] in untried:
            untried.remove(event["do"])
            crashes += crashes_on_odd_values(stage, values_of(event))
        player.perform(stage, values_of(event))
        forget_commit_hooks()
    player.advance(stage, script.until)

    assert not untried
    assert crashes == []
    assert stage.reasons == {}
    assert differences(read_yaml(EVERY_EVENT)["expect"], report(stage, script.scenario())) == []
    assert findings() == []


def crashes_on_odd_values(stage, event):
    for key, odd, value in odd_values_of(event["do"]):
        own = replace(stage, made=dict(stage.made), reasons=dict(stage.reasons))
        with scratch():
            try:
                player.perform(own, event | {key: value})
            except Exception as error:
                yield f"{event['do']} with {key}: {odd[:40]} raises {error!r}"


def odd_values_of(name):
    """Yield each odd value that a field's reader lets through. Of mere text, a few will do."""
    for key, reader in EVENTS[name].shape.items():
        read, taken = getattr(reader, "read", reader), []
        for odd in ODD_VALUES if key not in ("who", "recipient") else ():
            try:
                taken.append((key, odd, read(read_yaml(f"{key}: {odd}".encode()), key)))
            except InputError:
                continue
        yield from (each for each in taken if not isinstance(each[2], str))
        yield from [each for each in taken if isinstance(each[2], str)][-3:]
