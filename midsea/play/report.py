"""The output of a play, as JSON holds it."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from auctions.models import Auction, RightsEntry, Transfer
from auctions.rules.bids import Bid
from auctions.rules.clearing import Clearing
from auctions.rules.explanations import ExplainedBid
from auctions.selectors.auctions import auction_coded
from auctions.selectors.credit import credit_limits
from auctions.selectors.results import result_bands
from auctions.services.bidding import BidCheck
from invoicing.models import IncomeStatement, Invoice, PaymentIncident, Payout
from invoicing.selectors.invoices import invoice_figures, invoices
from market.models import Zone
from market.rules.money import ZERO, plain_number, rounded, to_cents
from market.rules.periods import DAY, Period
from market.rules.terms import Form
from market.rules.time_units import TimeUnit
from market.selectors import unit_calendar
from midsea.cli.unit_results import unit_figures
from midsea.play.scenario import Scenario
from midsea.play.stage import Stage
from nominations.selectors.deemed import DeemedVolume, deemed_volumes
from participants.models import AccountEntry, Participant
from participants.rules.credit import total
from settlement_rules.selectors.income import income_by_month


def report(stage: Stage, scenario: Scenario) -> dict[str, Any]:
    names = {participant.pk: name for name, participant in stage.participants.items()}

    def made_by(*kinds: str) -> Iterator[tuple[str, Any]]:
        ids = (event["id"] for event in scenario.events if event["do"] in kinds)
        return ((id_, stage.made[id_]) for id_ in ids if id_ in stage.made)

    def auction_of(id_: str) -> Auction:
        return auction_coded(next(e["auction"] for e in scenario.events if e["id"] == id_))

    cleared = Auction.objects.filter(status__in=Auction.WITH_RESULTS)
    output = {
        "refused": list(stage.reasons),
        "reasons": stage.reasons,
        "checks": {id_: _check(check) for id_, check in made_by("bid", "check")},
        "explanations": {
            id_: _explained(bids, auction_of(id_)) for id_, bids in made_by("explain")
        },
        "curves": {id_: _bids(bids, auction_of(id_)) for id_, bids in made_by("bid_curve")},
        "auctions": {auction.code: _results(auction, names) for auction in cleared},
        "accounts": _accounts(names),
        **_invoices(names),
        "participants": _participants(names, stage.now),
        "rights": _rights(names, stage.now),
        "trades": {id_: _trade(each, names) for id_, each in made_by("take_offer")},
        "deemed": _deemed(Period(scenario.start, scenario.until + DAY * 3).widened(), names),
        "deemed_units": {zone.code.lower(): zone.unit for zone in Zone.objects.all()},
        "income": _income(),
        "payouts": _payouts(),
    }
    if shorter := {each.code: each.mtu_minutes for each in cleared if each.unit < TimeUnit.HOUR}:
        output["mtu_minutes"] = shorter
    plain: dict[str, Any] = json.loads(json.dumps(output, default=str))
    return plain


def _check(check: BidCheck) -> dict[str, Any]:
    return {
        "obligation": check.obligation,
        "credit_limit": check.credit_limit,
        "over_credit_limit": check.over_credit_limit,
    }


def _bids(bids: Iterable[Bid], auction: Auction) -> list[dict[str, Any]]:
    unit = auction.bid_unit
    return [
        {"hour": unit.hour_of(bid.hour)}
        | ({"mtu": bid.hour} if unit < TimeUnit.HOUR else {})
        | {"price": bid.price, "mw": bid.mw}
        for bid in bids
    ]


def _explained(bids: Sequence[ExplainedBid], auction: Auction) -> list[dict[str, Any]]:
    return [
        row | {"won_mw": each.won_mw, "outcome": each.outcome, "explanation": each.explanation}
        for each, row in zip(bids, _bids((each.bid for each in bids), auction), strict=True)
    ]


def _trade(transfer: Transfer, names: Mapping[int, str]) -> dict[str, Any]:
    return {
        "seller": names[transfer.transferor_id],
        "buyer": names[transfer.transferee_id],
        "mwh": plain_number(transfer.mwh),
        "amount": transfer.amount,
    }


def _results(auction: Auction, names: Mapping[int, str]) -> dict[int, Any]:
    by_mtu: dict[int, Any] = {}
    for band in result_bands(auction):
        held = {names[id_]: mw for id_, mw in band.held_mw.items() if mw}
        result = Clearing(band.offered_mw, band.requested_mw, to_cents(band.price), held)
        by_mtu |= dict.fromkeys(band.mtus, unit_figures(result, band.unit))
    return by_mtu


def _accounts(names: Mapping[int, str]) -> dict[str, dict[str, Decimal]]:
    accounts: dict[str, dict[str, Decimal]] = {name: {} for name in names.values()}
    for id_, kind, amount in AccountEntry.objects.values_list("participant_id", "kind", "amount"):
        accounts[names[id_]][kind] = accounts[names[id_]].get(kind, ZERO) + amount
    return accounts


def _invoices(names: Mapping[int, str]) -> dict[str, Any]:
    incidents = {
        incident.invoice_id: "averted"
        if incident.settled_at and not incident.registered_at
        else incident.state
        for incident in PaymentIncident.objects.all()
    }
    monthly: dict[str, dict[str, Any]] = defaultdict(dict)
    corrections = defaultdict(list)
    for invoice in invoices().select_related("corrects").order_by("sequence"):
        name = names[invoice.participant_id]
        figures = _invoice(invoice) | {"incident": incidents.get(invoice.pk)}
        if invoice.corrects:
            corrections[name].append(
                figures | {"kind": invoice.kind, "corrects": invoice.corrects.number}
            )
        else:
            monthly[name][f"{invoice.month:%Y-%m}"] = figures
    return {"invoices": monthly, "corrections": corrections}


def _invoice(invoice: Invoice) -> dict[str, Any]:
    return invoice_figures(invoice) | {"balance": rounded(invoice.balance)}


def _participants(names: Mapping[int, str], now: datetime) -> dict[str, dict[str, Any]]:
    standings = dict(Participant.objects.values_list("id", "standing"))
    return {
        names[id_]: {
            "standing": standings[id_],
            "collateral": rounded(total(limit.position.collateral)),
            "credit_limit": rounded(limit.amount),
        }
        for id_, limit in credit_limits(list(names), now=now).items()
    }


def _rights(names: Mapping[int, str], now: datetime) -> dict[str, dict[str, object]]:
    """Return the megawatt-hours held for units that are still to start, by source auction."""
    held: dict[int, dict[str, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    calendar = unit_calendar()
    for entry in RightsEntry.objects.filter(ends_at__gt=now).select_related("source"):
        running = calendar.unit_holding(now - now.resolution, entry.timescale)
        coming = Period(max(entry.starts_at, running.ends_at), entry.ends_at)
        held[entry.holder_id][entry.source.code] += Form(entry.form).mwh_at(entry.mw, coming)
    return {
        name: {code: plain_number(mwh) for code, mwh in held[id_].items() if mwh}
        for id_, name in names.items()
    }


def _income() -> dict[str, dict[str, Any]]:
    income: dict[str, dict[str, Any]] = {key: {**row} for key, row in income_by_month().items()}
    for closed in IncomeStatement.objects.all():
        income[f"{closed.month:%Y-%m}"] |= {
            "cap": closed.cap.amount,
            "claimed": closed.claimed.amount,
        }
    return income


def _payouts() -> dict[str, list[dict[str, Any]]]:
    payouts = defaultdict(list)
    for each in Payout.objects.all():
        payouts[each.payee].append({"kind": each.kind, "amount": each.euros, "status": each.status})
    return payouts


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
