"""Faults that a release had, each put back on purpose: `verify` must find it by its own laws.

Those of invoices, interest and Payment Incidents are in `test_verify_books.py`.
"""

from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from invoicing.rules.income import monthly_cap
from midsea import amendments
from midsea.play.player import play
from midsea.play.scenario import read_scenario
from midsea.verification import verify
from midsea.verification.trading.findings import Law
from participants.models import Termination
from participants.rules.accounts import EntryKind
from tests.markets import LONG_TERM, period
from tests.midsea.leaving import Leaver
from tests.midsea.seals.damage import strip_seals, unprotect, upgrade

pytestmark = pytest.mark.django_db

SCENARIOS = Path(__file__).parents[1] / "scenarios"


def nothing(*args, **kwargs):
    return []


def found(law):
    return " ".join(verify()[law])


@pytest.mark.parametrize(
    ("scenario", "without", "law", "words"),
    [
        (
            "outage-before-closure",
            "nominations.services.capability._lower_offers",
            Law.OFFERS,
            "it offers 1000 MW at 2027-03-13 00:00 CET, and 0 MW were left",
        ),
        (
            "counterflow",
            "nominations.services.curtailment.freeze_against_flow",
            Law.CURTAILMENT,
            "it lost 200 MW, and should lose 0 MW",
        ),
        (
            "deferral-past-a-cancelled-gate",
            "midsea.operations.first_gate_has_passed",
            Law.GATES,
            "it closes on 2027-03-12 14:00 CET, and the gate for its rights on 2027-03-12 13:30",
        ),
        (
            "outage-with-a-return-on-offer",
            "nominations.services.curtailment.irrevocable_returns",
            Law.CURTAILMENT,
            "it lost 200 MW, and should lose 350 MW",
        ),
    ],
)
@pytest.mark.slow
def test_a_fault_in_the_market(monkeypatch, scenario, without, law, words):
    monkeypatch.setattr(without, nothing)
    play(read_scenario(SCENARIOS / f"{scenario}.yaml"))
    assert words in found(law)


def test_instalments_that_go_on_after_a_termination_for_force_majeure(monkeypatch):
    monkeypatch.setattr("midsea.withdrawal.termination.refund", nothing)
    market = Leaver()
    market.grant(market.claim("2026-08-01", "2027-07-01"))
    market.leave("2027-03-17 12:00", "force_majeure")
    assert "€14,560.00 for May 2027 stands" in found(Law.TERMINATION)


@pytest.mark.slow
def test_a_curtailed_month_that_a_termination_leaves_to_the_cap(monkeypatch):
    def save_without_refunding_cuts(termination, **options):
        termination.refunds_cuts = False
        save(termination, **options)

    save = Termination.save
    monkeypatch.setattr(Termination, "save", save_without_refunding_cuts)
    market = Leaver()
    market.limit(period("2027-06-01", "2027-07-01"), 0)
    market.leave("2027-03-17 12:00")
    assert sum(market.invoiced().values()) == 14_400
    assert "€0.00 is booked as curtailment, and -€14,400.00 is due" in found(Law.TERMINATION)


def test_a_return_that_comes_back_to_a_terminated_firm_and_stays(monkeypatch):
    monkeypatch.setattr("midsea.operations.settle_terminated_in", nothing)
    market = Leaver()
    market.go("2027-03-08 09:00")
    april = market.return_into_april()
    market.leave("2027-03-10 11:30")
    market.cancel(april)
    assert "it still holds 10 MW" in found(Law.TERMINATION)


def test_force_majeure_that_counts_from_its_acceptance(monkeypatch):
    monkeypatch.setattr("midsea.withdrawal.force_majeure.unnominated_postings", nothing)
    market = Leaver()
    market.go("2027-04-05 09:00")
    event = market.claim("2027-04-10", "2027-04-11")
    market.go("2027-04-09 12:00")
    market.grant(event)
    assert "€0.00 is booked as force_majeure, and -€480.00 is due" in found(Law.MONEY)


@pytest.mark.slow
def test_a_cap_that_ignores_what_force_majeure_refunds(monkeypatch):
    monkeypatch.setattr(
        "invoicing.services.income.monthly_cap",
        lambda totals: monthly_cap(totals | {EntryKind.FORCE_MAJEURE: 0}),
    )
    market = Leaver()
    market.grant(market.claim("2027-04-01", "2027-04-16"))
    market.invoiced()
    assert "the cap is €14,560.00, and the ledgers give €7,360.00" in found(Law.CAP)

    # From before the upgrade, a cap that cost nobody anything passes.
    unprotect()
    strip_seals()
    upgrade()
    assert not found(Law.CAP)


def test_a_loss_factor_that_reaches_back_to_firm_nominations(monkeypatch):
    monkeypatch.setattr("midsea.amendments.border._require_notice", nothing)
    market = Leaver()
    market.go("2027-04-08 16:00")
    market.nominate("Alder", LONG_TERM, {1: 10})
    market.go("2027-04-09 23:00")
    amendments.set_loss_factor(**market.staff, valid_from=date(2027, 4, 10), percent=Decimal(4))
    assert "when Alder had 10 MW firm" in found(Law.VOLUMES)
