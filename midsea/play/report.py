"""The output of a play, as JSON holds it."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from auctions.models import Auction
from auctions.rules.bids import Bid
from auctions.rules.clearing import Clearing
from auctions.rules.explanations import ExplainedBid
from auctions.selectors.results import result_bands
from auctions.services.bidding import BidCheck
from invoicing.selectors.invoices import invoices_by_participant
from market.models import Zone
from market.rules.money import ZERO, to_cents
from market.rules.periods import DAY, Period
from midsea.cli.hourly_results import hour_figures
from midsea.play.scenario import Scenario
from midsea.play.stage import Stage
from nominations.selectors.deemed import DeemedVolume, deemed_volumes
from participants.models import AccountEntry
from settlement_rules.selectors.income import income_by_month


def report(stage: Stage, scenario: Scenario) -> dict[str, Any]:
    names = {participant.pk: name for name, participant in stage.participants.items()}

    def made_by(*kinds: str) -> Iterator[tuple[str, Any]]:
        ids = (event["id"] for event in scenario.events if event["do"] in kinds)
        return ((id_, stage.made[id_]) for id_ in ids if id_ in stage.made)

    output = {
        "refused": list(stage.reasons),
        "reasons": stage.reasons,
        "checks": {id_: _check(check) for id_, check in made_by("bid", "check")},
        "explanations": {id_: [*map(_explained, bids)] for id_, bids in made_by("explain")},
        "curves": {id_: [*map(_bid, bids)] for id_, bids in made_by("bid_curve")},
        "auctions": {
            auction.code: _hours(auction, names)
            for auction in Auction.objects.filter(status__in=Auction.WITH_RESULTS)
        },
        "accounts": _accounts(names),
        "invoices": invoices_by_participant(),
        "deemed": _deemed(Period(scenario.start, scenario.until + DAY * 3).widened(), names),
        "income": income_by_month(),
    }
    plain: dict[str, Any] = json.loads(json.dumps(output, default=str))
    return plain


def _check(check: BidCheck) -> dict[str, Any]:
    return {
        "obligation": check.obligation,
        "credit_limit": check.credit_limit,
        "over_credit_limit": check.over_credit_limit,
    }


def _bid(bid: Bid) -> dict[str, Any]:
    return {"hour": bid.hour, "price": bid.price, "mw": bid.mw}


def _explained(explained: ExplainedBid) -> dict[str, Any]:
    return _bid(explained.bid) | {
        "won_mw": explained.won_mw,
        "outcome": explained.outcome,
        "explanation": explained.explanation,
    }


def _hours(auction: Auction, names: Mapping[int, str]) -> dict[int, Any]:
    hours: dict[int, Any] = {}
    for band in result_bands(auction):
        held = {names[id_]: mw for id_, mw in band.held_mw.items() if mw}
        result = Clearing(band.offered_mw, band.requested_mw, to_cents(band.price), held)
        hours |= dict.fromkeys(band.hours, hour_figures(result))
    return hours


def _accounts(names: Mapping[int, str]) -> dict[str, dict[str, Decimal]]:
    accounts: dict[str, dict[str, Decimal]] = {name: {} for name in names.values()}
    for id_, kind, amount in AccountEntry.objects.values_list("participant_id", "kind", "amount"):
        accounts[names[id_]][kind] = accounts[names[id_]].get(kind, ZERO) + amount
    return accounts


def _deemed(period: Period, names: Mapping[int, str]) -> dict[str, dict[str, Any]]:
    deemed: dict[str, dict[str, Any]] = defaultdict(dict)
    for zone in Zone.objects.all():
        for id_, volumes in deemed_volumes(zone, period).items():
            deemed[names[id_]][zone.code.lower()] = dict(_labelled(zone, v) for v in volumes)
    return deemed


def _labelled(zone: Zone, volume: DeemedVolume) -> tuple[str, Decimal | int]:
    if zone.unit == Zone.Unit.KWH:
        return f"{volume.starts_at:%Y-%m-%dT%H:%MZ}", int(volume.volume)
    return f"{volume.settlement_date}/{volume.settlement_period}", volume.volume
