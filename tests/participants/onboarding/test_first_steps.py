"""A new firm learns from the pages what it lacks, and where to pay."""

from datetime import date
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from lxml import html
from stdnum import iso11649

from auctions.models import Auction
from auctions.rules.bids import BidEntry
from auctions.services.bidding import submit_bids
from market.actors import Role
from market.errors import Refusal
from market.models import Interconnector, Zone
from midsea import timetable
from midsea.operations import suspend_participant
from participants.models import Participant
from participants.rules.deposits import deposit_reference, depositor_id, references_in
from participants.services.collateral import deposit_cash
from participants.services.organisations import request_bank_change
from tests.api import client_for
from tests.factories import ACCOUNTANT, OPERATOR, acting_for, at, make_user
from tests.invoicing.books import amend, book, name_the_operator
from tests.pages.visits import text_of, visitor
from tests.participants.onboarding.affairs import (
    BIC,
    IBAN,
    NOW,
    accepted_guarantee,
    admit,
    announce_guarantee,
    apply,
    by,
    sign,
)

pytestmark = pytest.mark.django_db

OPERATORS_IBAN = "BE54 0000 0000 0097"


@pytest.fixture
def cedar():
    name_the_operator(bic="FICTBEBB")
    return admit(sign(apply()))


def steps(firm, role=Role.ADMIN):
    """Return each step's text, by its title."""
    items = html.fromstring(visitor(firm, role).get("/").text).xpath("//ol[@class='steps']/li")
    return {li.findtext(".//h3"): " ".join(" ".join(li.itertext()).split()) for li in items}


def to_do(firm):
    return [title for title, text in steps(firm).items() if text.startswith("To do")]


def deposit(firm, euros=1000):
    amount = Decimal(euros)
    deposit_cash(actor=ACCOUNTANT, participant=firm, amount=amount, reference="Advice", now=NOW)


def bid(firm, *entries):
    timetable.run_ahead(since=at("2027-03-03 08:30"), until=at("2027-03-03 08:55"))
    submit_bids(
        actor=acting_for(firm),
        participant=firm,
        auction=Auction.objects.get(code="NL-GB-DA-20270304"),
        entries=entries,
        now=at("2027-03-03 08:55"),
    )


def may_bid(firm):
    """Return what the page says of bids in each timescale."""
    rows = html.fromstring(visitor(firm).get("/organisation/").text).xpath("//tr[td[1]='Bid']")
    return [row.findtext(".//span") for row in rows]


def printed(firm):
    return iso11649.format(deposit_reference(firm.pk))


@pytest.mark.parametrize("number", [1, 42, 97, 1_000_007, 99_999_999])
def test_a_reference_is_valid_by_iso_11649_and_names_its_firm(number):
    reference = deposit_reference(number)
    assert iso11649.is_valid(reference)
    assert (references_in(reference), depositor_id(reference)) == ({reference}, number)


def test_references_that_firms_have_been_given_never_change():
    assert deposit_reference(42) == "RF93CASH00000042"


def test_a_new_firm_is_shown_each_step_with_who_must_act(cedar):
    assert to_do(cedar) == [
        *("Third-Party Participation Agreement", "Registrations", "Collateral", "First bid")
    ]
    shown = steps(cedar)
    assert "Production and Consumption BM Units" in shown["Registrations"]
    assert "Your firm, then the operator. Write to the operator" in shown["Registrations"]
    assert f"You. Account holder Fictional Link IBAN {OPERATORS_IBAN}" in shown["Collateral"]
    assert printed(cedar) in shown["Collateral"]
    assert "finance user or admin" in steps(cedar, Role.TRADER)["Collateral"]


@pytest.mark.slow
def test_each_role_is_offered_only_links_that_open_for_it(cedar):
    amend(cedar, iban="", address="")
    for role in Role:
        browser = visitor(cedar, role)
        links = html.fromstring(browser.get("/").text).xpath("//ol[@class='steps']//a/@href")
        assert {browser.get(link).status_code for link in links if link[0] == "/"} == {200}


def test_the_steps_follow_what_the_firm_and_the_operator_do(cedar):
    Zone.objects.update(registrations=[])
    amend(cedar, iban="", vat_number="")
    assert "Registrations" not in steps(cedar)
    assert "has no VAT number" in steps(cedar)["Invoice particulars"]
    assert "Who acts: You" in steps(cedar)["Bank details"]
    request_bank_change(actor=acting_for(cedar), participant=cedar, iban=IBAN, bic=BIC, now=NOW)
    announce_guarantee(cedar)
    assert "wait for approval. Who acts: The operator" in steps(cedar)["Bank details"]
    assert "accepted its original. Who acts: The operator" in steps(cedar)["Collateral"]
    deposit(cedar)
    assert "Collateral" not in to_do(cedar)
    assert "You can bid in intraday auctions" in steps(cedar)["First bid"]


def test_a_firm_with_only_viewers_is_told_that_nobody_may_bid(cedar):
    assert steps(cedar, Role.VIEWER)["A user who may bid"].startswith("To do")
    make_user(cedar, Role.TRADER)
    assert steps(cedar, Role.VIEWER)["A user who may bid"].startswith("Done")


def test_the_checklist_goes_with_the_first_bid_and_not_with_an_empty_set(birch):
    bid(birch)
    assert "First bid" in to_do(birch)
    deposit(birch)
    bid(birch, BidEntry(1, Decimal(5), 1))
    assert steps(birch) == {}


def test_an_admin_hides_the_checklist_and_a_suspended_firm_has_none(cedar, birch):
    assert visitor(cedar, Role.TRADER).post("/organisation/first-steps/hide/").status_code == 403
    visitor(cedar).post("/organisation/first-steps/hide/")
    assert (steps(cedar), bool(steps(birch))) == ({}, True)
    suspend_participant(participant=birch, **by(OPERATOR))
    assert steps(birch) == {}


def test_the_upgrade_leaves_the_checklist_only_to_firms_that_have_just_been_admitted(cedar, birch):
    migration = import_module("participants.migrations.0011_first_steps")
    migration.spare_established_firms(apps, None)
    assert list(Participant.objects.filter(wants_first_steps=True)) == [cedar]
    deposit(cedar)
    migration.spare_established_firms(apps, None)
    assert steps(cedar) == {}


def test_a_firm_without_credit_is_not_told_that_it_can_bid(birch):
    api = client_for(make_user(birch))

    def first_cell():
        cell = api.get("/api/v1/organisation/eligibility/").json()["results"][0]
        return cell["eligible"], cell["credit"]["met"], cell["possible"]

    assert (may_bid(birch), first_cell()) == (["No"] * 3, (True, False, False))
    deposit(birch)
    assert (may_bid(birch), first_cell()) == (["Yes"] * 3, (True, True, True))
    book(birch, 1000)
    assert (may_bid(birch), first_cell()) == (["No"] * 3, (True, False, False))


def test_a_guarantee_allows_bids_from_its_lead_time_and_as_far_as_it_reaches(birch, time_machine):
    accepted_guarantee(birch)
    assert may_bid(birch) == ["No"] * 3
    assert "auctions that close on 2027-03-05 or later" in steps(birch)["Collateral"]
    time_machine.move_to(at("2027-03-05 10:00"), tick=False)
    assert may_bid(birch) == ["In part", "Yes", "Yes"]
    assert "delivery until Sat 1 May 2027" in text_of(visitor(birch).get("/organisation/"))
    time_machine.move_to(at("2027-05-01 08:00"), tick=False)
    assert may_bid(birch) == ["No"] * 3
    assert "expires too soon" in steps(birch)["Collateral"]


def test_long_term_bids_reach_as_far_as_the_guarantee_that_the_charges_need(birch, time_machine):
    accepted_guarantee(birch)
    accepted_guarantee(birch, number="G-2", expires_on=date(2027, 12, 31))
    time_machine.move_to(at("2027-03-05 10:00"), tick=False)
    assert "until Mon 1 Nov 2027" in text_of(visitor(birch).get("/organisation/"))
    book(birch, 50_000)
    assert "until Sat 1 May 2027" in text_of(visitor(birch).get("/organisation/"))


def test_the_refusal_the_page_and_the_api_say_where_to_pay(birch):
    with pytest.raises(Refusal, match="Ask Example Cable Operator where to pay"):
        bid(birch, BidEntry(1, Decimal(5), 1))
    assert "has not given its bank account" in text_of(visitor(birch).get("/collateral/"))
    name_the_operator(bic="FICTBEBB")
    with pytest.raises(Refusal, match=f"{OPERATORS_IBAN}, with the reference {printed(birch)}"):
        bid(birch, BidEntry(1, Decimal(5), 1))
    page = text_of(visitor(birch).get("/collateral/"))
    assert f"IBAN {OPERATORS_IBAN} BIC FICTBEBB Your reference {printed(birch)}" in page
    answer = client_for(make_user(birch, Role.VIEWER)).get("/api/v1/collateral/").json()
    assert (answer["iban"], answer["bic"]) == ("BE54000000000097", "FICTBEBB")
    assert answer["reference"] == deposit_reference(birch.pk)


def test_public_pages_offer_the_rules_even_if_they_have_no_address(client):
    Interconnector.objects.update(name="Far Link")
    assert "Rules Access Rules (on request) Contact operations@" in text_of(client.get("/"))
    Interconnector.objects.update(rules_url="https://far.example/rules")
    for path in ("/", "/apply/"):
        links = html.fromstring(client.get(path).text).xpath("//main//a/@href")
        assert {"https://far.example/rules", "mailto:operations@cable.example"} <= set(links)
