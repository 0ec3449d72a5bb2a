from datetime import date
from decimal import Decimal

import pytest

from auctions.selectors.credit import credit_limit, open_bid_obligations
from participants import steps
from participants.models import CollateralIncident
from participants.rules.guarantees import WORDING
from participants.selectors.collateral import cash_balance
from participants.selectors.credit import credit_positions
from participants.services import collateral, collateral_requests, guarantees, incidents
from tests.factories import ACCOUNTANT, OPERATOR, at, make_participant
from tests.invoicing.books import book, pay, run
from tests.participants.onboarding.affairs import (
    NOW,
    accepted_guarantee,
    announce,
    announce_guarantee,
    ask,
    bid,
    by,
    run_steps,
    win_quarter,
)

pytestmark = pytest.mark.django_db


def limit(firm, now="2027-03-08 10:00", **auction):
    return credit_limit(firm.pk, now=at(now), **auction).amount


def deposit(firm, amount, reference="Transfer 1", now=NOW, actor=ACCOUNTANT):
    return collateral.deposit_cash(
        actor=actor, participant=firm, amount=Decimal(amount), reference=reference, now=now
    )


def carry_out(request, now=NOW):
    collateral_requests.complete_request(
        actor=ACCOUNTANT, request=request, open_bids=open_bid_obligations, reference="T9", now=now
    )


def call(firm, amount, now="2027-03-08 10:00"):
    return collateral.call_collateral(
        actor=ACCOUNTANT, participant=firm, amount=Decimal(amount), reference="Unpaid", now=at(now)
    )


def test_the_limit_is_less_charges_with_tax_and_credits_do_not_raise_it():
    firm = make_participant(cash=10_000, vat=21)
    book(firm, 1000)
    book(firm, 100, kind="interest", taxable=False)
    book(firm, -5000, kind="uiosi")
    assert limit(firm) == 10_000 - 1210 - 100


def test_a_charge_counts_the_same_when_invoiced_and_no_longer_when_paid():
    firm = make_participant(cash=10_000, vat=21)
    book(firm, 1000)
    run()
    assert limit(firm) == 8790
    pay("210", "2027-03-08")
    assert limit(firm) == 9000
    pay("1000", "2027-03-09")
    assert limit(firm) == 10_000


def test_the_next_two_unpaid_instalments_count_invoiced_or_not(alder):
    win_quarter(alder)
    assert limit(alder) == 100_000 - 2 * 14_560
    run()
    assert limit(alder) == 100_000 - 2 * 14_560
    pay("14560", "2027-03-08")
    assert limit(alder) == 100_000 - 2 * 14_560
    run("2027-04-07 09:00")
    pay("14560", "2027-04-08", reference="IC-2027-000002")
    assert limit(alder, "2027-04-09") == 100_000 - 14_560


def test_open_bids_count_except_in_their_own_auction_and_then_provisional_results_do():
    firm = make_participant(cash=100_000, vat=10)
    auction = bid(firm, announce())
    # Two thirds of 10 MW × €3 × 2,184 h is €43,680.
    assert limit(firm, "2027-02-24 10:30") == 100_000 - 48_048
    assert limit(firm, "2027-02-24 10:30", auction=auction) == 100_000
    run_steps("2027-02-24 11:00")
    assert limit(firm, "2027-02-24 11:00") == 100_000 - 32_032


def test_only_finance_records_a_deposit_and_only_once(birch, refused):
    with refused("staff_only"):
        deposit(birch, 500, actor=OPERATOR)
    deposit(birch, 500)
    with refused("already_recorded"):
        deposit(birch, 500)
    assert limit(birch) == 500


def test_a_mistaken_deposit_is_reversed_once_and_never_below_zero(birch, refused):
    first, second = deposit(birch, 500), deposit(birch, 300)
    collateral.reverse_cash(movement=first, **by(ACCOUNTANT))
    with refused("already_reversed"):
        collateral.reverse_cash(movement=first, **by(ACCOUNTANT))
    carry_out(ask(birch, 1))
    with refused("collateral_below_zero"):
        collateral.reverse_cash(movement=second, **by(ACCOUNTANT))
    assert cash_balance(birch.pk) == 299


def interest(firm, percent, month=date(2027, 2, 1), **deductions):
    return collateral.book_interest(
        participant=firm, month=month, percent=Decimal(percent), **deductions, **by(ACCOUNTANT)
    )


def test_interest_is_booked_once_after_its_month_less_charges(alder, refused):
    with refused("month_not_over"):
        interest(alder, "3.6", date(2027, 3, 1))
    assert interest(alder, "3.6", deductions=Decimal(30)) == 28 * 10 - 30
    with refused("already_recorded"):
        interest(alder, "3.6")
    assert cash_balance(alder.pk) == 100_250


def test_negative_interest_is_invoiced_untaxed_if_the_deposit_is_gone(alder):
    carry_out(ask(alder, 100_000))
    interest(alder, "-0.36")
    entry = alder.account_entries.get()
    assert (entry.euros, entry.taxable, cash_balance(alder.pk)) == (28, False, 0)


def counts(firm, closes, delivery_ends="2027-03-20"):
    positions = credit_positions(
        [firm.pk], now=NOW, closes_at=at(closes), delivery_ends_at=at(delivery_ends)
    )
    return positions[firm.pk].headroom


@pytest.mark.parametrize(
    ("received", "last_miss", "first_hit"),
    [("03-03 16:59", "03-04", "03-05"), ("03-03 17:00", "03-07", "03-08")],
)
def test_a_guarantee_counts_two_business_days_after_its_original_came(
    birch, received, last_miss, first_hit
):
    accepted_guarantee(birch, f"2027-{received}")
    assert counts(birch, f"2027-{last_miss} 23:59") == 0
    assert counts(birch, f"2027-{first_hit} 00:00") == 50_000


def test_a_guarantee_must_outlast_delivery_by_sixty_days_until_it_is_renewed(birch):
    guarantee = accepted_guarantee(birch)
    assert counts(birch, "2027-03-10", "2027-05-02 00:00") == 50_000
    assert counts(birch, "2027-03-10", "2027-05-02 01:00") == 0
    guarantees.renew_guarantee(guarantee=guarantee, expires_on=date(2027, 7, 1), **by(ACCOUNTANT))
    assert counts(birch, "2027-03-10", "2027-05-02 01:00") == 50_000


def test_a_guarantee_is_accepted_only_on_its_original_with_every_point_checked(birch, refused):
    guarantee = announce_guarantee(birch)
    with refused("wrong_status"):
        guarantees.accept_guarantee(guarantee=guarantee, wording=WORDING, **by(ACCOUNTANT))
    guarantees.receive_guarantee(guarantee=guarantee, received_at=NOW, **by(ACCOUNTANT))
    assert guarantee.decide_by == at("2027-03-05 17:00")
    with refused("wording_unconfirmed"):
        guarantees.accept_guarantee(
            guarantee=guarantee, wording=list(WORDING)[1:], **by(ACCOUNTANT)
        )
    with refused("already_recorded"):
        announce_guarantee(birch, number="g-1")
    assert limit(birch) == 0


def test_a_downgraded_guarantee_counts_for_five_more_business_days(birch):
    guarantee = accepted_guarantee(birch)
    guarantees.record_rating(guarantee=guarantee, agency="sp", rating="BBB", **by(ACCOUNTANT))
    assert [counts(birch, f"2027-03-{day} 12:00") for day in (10, 11)] == [50_000, 0]


def test_expiry_is_warned_of_thirty_and_seven_days_ahead_and_on_the_last_day(birch):
    accepted_guarantee(birch)
    steps.plan(at("2027-03-30 10:00"))
    run_steps("2027-05-07")
    warnings = birch.notices.filter(subject__contains="secures no delivery after 2027-05-01")
    # 24 April and 1 May are Saturdays, and 3 May is a bank holiday.
    days = sorted(f"{notice.sent_at:%m-%d}" for notice in warnings)
    assert days == ["04-01", "04-26", "05-04"]


def test_a_decrease_may_take_the_limit_to_zero_and_no_further(alder, refused):
    book(alder, 40_000)
    with refused("credit_limit_below_zero"):
        ask(alder, "60000.01")
    request = ask(alder, 60_000)
    assert (request.due_at, limit(alder)) == (at("2027-03-05 17:00"), 60_000)
    collateral_requests.accept_request(
        request=request, open_bids=open_bid_obligations, **by(ACCOUNTANT)
    )
    assert (request.due_at, limit(alder)) == (at("2027-03-17 17:00"), 60_000)
    carry_out(request)
    assert limit(alder) == 0
    with refused("wrong_status"):
        carry_out(request)


def test_a_decrease_is_checked_again_against_bids_made_since(alder, refused):
    request = ask(alder, 60_000, now="2027-02-23 10:00")
    bid(alder, announce())
    with refused("credit_limit_below_zero"):
        carry_out(request, at("2027-02-24 10:30"))


def test_a_guarantee_s_increase_waits_two_business_days_and_its_decrease_does_not(birch):
    guarantee, monday = accepted_guarantee(birch), at("2027-03-08 10:00")
    carry_out(ask(birch, 5000, "increase", monday, guarantee=guarantee), monday)
    carry_out(ask(birch, 1000, now=monday, guarantee=guarantee), monday)
    assert [limit(birch, f"2027-03-{day}") for day in ("09", "10")] == [49_000, 54_000]


def test_nobody_changes_another_s_guarantee(alder, birch, refused):
    with refused("guarantee_not_in_force"):
        ask(alder, 1, guarantee=accepted_guarantee(birch))


def test_a_call_takes_cash_first_and_must_be_made_good(alder, refused):
    guarantee = accepted_guarantee(alder)
    assert call(alder, 120_000) == 120_000
    assert (cash_balance(alder.pk), guarantee.balance) == (0, 30_000)
    incident = alder.collateral_incidents.get()
    assert (incident.cause, incident.shortfall.amount) == ("not_restored", 120_000)
    with refused("incident_open"):
        ask(alder, 1, now="2027-03-08 11:00", guarantee=guarantee)
    deposit(alder, "119999.99", now=at("2027-03-09"))
    assert alder.collateral_incidents.get().status == "open"
    deposit(alder, "0.01", now=at("2027-03-09"))
    assert alder.collateral_incidents.get().status == "remedied"


def test_a_call_obtains_no_more_than_there_is(alder):
    accepted_guarantee(alder)
    assert call(alder, 200_000, now="2027-07-01 10:00") == 100_000


def test_a_shortfall_is_notified_once_and_its_deadline_suspends_nobody(alder, mails):
    book(alder, "100000.01")
    steps.plan(at("2027-03-03 08:00"))
    run_steps("2027-03-05 16:59:59")
    incident = CollateralIncident.objects.get()
    assert (incident.status, incident.shortfall.amount) == ("open", Decimal("0.01"))
    assert "add €0.01 by 2027-03-05 17:00 CET" in mails(alder.email)[0].subject
    run_steps("2027-03-05 17:00")
    alder.refresh_from_db()
    assert (CollateralIncident.objects.get().status, alder.standing) == ("overdue", "active")
    assert cash_balance(alder.pk) == 100_000


def test_collateral_that_just_covers_the_next_invoice_is_no_incident(alder):
    book(alder, 100_000)
    book(alder, 1, delivery="2027-03")
    incidents.check_coverage(now=NOW)
    assert not CollateralIncident.objects.exists()


def test_a_guarantee_that_was_not_renewed_is_named_as_the_cause(birch):
    accepted_guarantee(birch)
    book(birch, 10)
    incidents.check_coverage(now=at("2027-05-01 23:00"))
    assert not CollateralIncident.objects.exists()
    incidents.check_coverage(now=at("2027-05-02 00:00"))
    assert CollateralIncident.objects.get().cause == "not_renewed"
