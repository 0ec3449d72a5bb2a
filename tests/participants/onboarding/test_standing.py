"""Suspension, termination and Force Majeure."""

from datetime import date, timedelta

import pytest

from auctions.models import RightsEntry
from auctions.selectors.bids import current_bid_set
from auctions.selectors.rights import total_mw
from auctions.services.returns import return_rights
from auctions.services.transfers import notify_transfer
from market.actors import Desk
from market.models import Direction
from market.rules.periods import Period, contract_day
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from midsea import standing, timetable
from midsea.operations import cancel_auction, reinstate_participant, suspend_participant
from nominations.models import Gate
from nominations.selectors.nominations import current_nominations
from nominations.services.nominating import nominate
from participants.rules.accounts import amount_of
from participants.selectors.accounts import net_amount
from participants.selectors.credit import credit_position
from participants.selectors.eligibility import credentials
from participants.selectors.nominators import principals
from participants.services import force_majeure, terminations
from participants.services.nominators import appoint_nominator
from participants.services.standing import close_demand, demand_remedy
from tests.factories import ACCOUNTANT, OPERATOR, acting_for, at, make_staff
from tests.invoicing.books import book, pay, run
from tests.participants.onboarding.affairs import (
    NOW,
    announce,
    bid,
    by,
    claim,
    give_notice,
    run_steps,
    win_quarter,
)

pytestmark = pytest.mark.django_db

DAY = date(2027, 4, 6)


def held_mwh(firm, since="2027-04-01", until="2027-07-01"):
    entries = RightsEntry.objects.filter(holder=firm)
    return sum(total_mw(entries, Period(at(since), at(until)), TimeUnit.HOUR).values())


def owed(firm):
    return net_amount(firm.account_entries.all())


def standing_of(firm):
    firm.refresh_from_db()
    return firm.standing


def terminate(firm, ground="insolvency", now=NOW, **later):
    return standing.terminate_participant(
        participant=firm, ground=ground, **later, **by(OPERATOR, now)
    )


def accept(event, now=NOW):
    standing.accept_force_majeure(event=event, **by(OPERATOR, now))
    return event.reimbursed.amount


def nominate_all(firm):
    """Nominate 10 MW for the whole of DAY, and return its long-term gate, which is open."""
    timetable.plan_day(DAY)
    gate = Gate.objects.get(day=DAY, timescale=Timescale.LONG_TERM)
    run_steps(gate.opens_at.isoformat())
    nominate(
        actor=acting_for(firm),
        participant=firm,
        day=DAY,
        timescale=Timescale.LONG_TERM,
        direction=Direction.objects.get(pk="NL-GB"),
        mw=dict.fromkeys(range(1, 25), 10),
        now=gate.opens_at,
    )
    return gate


def nominated_mwh(firm):
    return sum(sum(each.mw) for each in current_nominations([DAY], participant=firm))


def test_suspension_is_mailed_lapses_bids_and_leaves_rights_and_debts(alder, mails, refused):
    june = announce("JUN-27", "monthly", "2027-06-01", "2027-03-10")
    win_quarter(alder)
    bid(alder, june)
    suspend_participant(participant=alder, **by(OPERATOR, "2027-03-10 10:30", "Unpaid invoice"))
    assert "Unpaid invoice" in mails(alder.email)[-1].body
    with refused("not_in_good_standing"):
        bid(alder, june)
    reinstate_participant(participant=alder, **by(OPERATOR, "2027-03-10 10:40"))
    assert not current_bid_set(june, alder.pk).bids
    assert (held_mwh(alder), owed(alder)) == (21_840, 43_680)


def test_a_long_suspension_is_a_ground_after_thirty_business_days(alder, refused):
    suspend_participant(participant=alder, **by(OPERATOR))
    with refused("ground_not_met"):
        terminate(alder, "long_suspension", "2027-04-16 23:59")
    terminate(alder, "long_suspension", "2027-04-17 00:00")
    assert standing_of(alder) == "terminated"
    with refused("wrong_standing"):
        reinstate_participant(participant=alder, **by(OPERATOR))


def test_each_party_has_its_own_grounds_and_withdraws_its_own_notice(alder, refused):
    with refused("invalid_ground"):
        give_notice(alder, "insolvency")
    with refused("invalid_ground"):
        terminate(alder, "request")
    with refused("staff_only"):
        standing.terminate_participant(participant=alder, ground="misuse", **by(ACCOUNTANT))
    notice = terminate(alder, not_before=at("2027-03-10"))
    with refused("not_your_notice"):
        terminations.withdraw_termination(termination=notice, **by(acting_for(alder)))
    terminations.withdraw_termination(termination=notice, **by(OPERATOR))
    run_steps("2027-03-11")
    assert standing_of(alder) == "active"


def test_the_operator_s_termination_takes_all_and_refunds_nothing(alder, birch):
    week = announce("WEEK-14", "weekly", "2027-04-05", "2027-03-10")
    quarter = win_quarter(alder)
    trader = {"actor": acting_for(alder), "source": quarter, "now": NOW}
    returned = return_rights(participant=alder, auction=week, mw=3, **trader)
    transfer = notify_transfer(
        transferor=alder, transferee=birch, period=contract_day(DAY), mw=4, **trader
    )
    appoint_nominator(participant=alder, nominator_eic=birch.eic, **by(acting_for(alder)))
    terminate(alder)
    for row in (returned, transfer):
        row.refresh_from_db()
        assert row.status == "cancelled"
    assert (held_mwh(alder), owed(alder)) == (0, 43_680)
    assert not credentials(alder.pk, now=NOW).agreements
    assert not principals(birch.pk, now=NOW)


def test_termination_lapses_open_bids(alder):
    auction = bid(alder, announce())
    terminate(alder, now="2027-02-24 10:59")
    run_steps("2027-03-03")
    assert (held_mwh(alder), owed(alder)) == (0, 0)
    assert not current_bid_set(auction, alder.pk).bids


@pytest.mark.parametrize(("seconds", "kept_mwh"), [(-1, 0), (0, 240)])
def test_termination_spares_what_is_firm_by_the_clock(alder, seconds, kept_mwh):
    win_quarter(alder)
    gate = nominate_all(alder)
    terminate(alder, now=gate.closes_at + timedelta(seconds=seconds))
    assert nominated_mwh(alder) == held_mwh(alder, since=str(DAY)) == kept_mwh


def test_a_request_takes_effect_after_thirty_business_days(alder):
    give_notice(alder)
    run_steps("2027-04-16 16:59:59")
    assert standing_of(alder) == "active"
    run_steps("2027-04-16 17:00")
    assert standing_of(alder) == "terminated"


def test_a_request_waits_until_all_is_paid(alder):
    book(alder, 100)
    run()
    give_notice(alder)
    run_steps("2027-04-20 12:00")
    assert standing_of(alder) == "active"
    pay("100", "2027-03-10")
    run_steps("2027-04-21 09:00")
    assert standing_of(alder) == "terminated"


def test_after_the_operator_s_breach_only_the_hours_up_to_the_end_are_paid_for(alder):
    win_quarter(alder)
    run()
    pay("14560", "2027-03-08")
    assert give_notice(alder, "operator_breach").due_at == at("2027-04-02 17:00")
    run_steps("2027-04-02 17:00")
    # 41 hours of April have passed. May's and June's instalments fall away.
    assert (held_mwh(alder), owed(alder)) == (410, 820)
    assert alder.account_entries.get(kind="termination").euros == 820 - 14_560
    assert credit_position(alder.pk, now=at("2027-04-03")).headroom == 100_000
    totals = [each.total.amount for day in ("04-07", "05-11") for each in run(f"2027-{day} 09:00")]
    assert totals == [820 - 14_560]


def test_the_operator_can_remedy_its_breach_until_the_deadline(alder, refused):
    notice = give_notice(alder, "operator_breach")
    with refused("too_late"):
        terminations.dismiss_termination(termination=notice, **by(OPERATOR, "2027-04-02 17:00"))
    terminations.dismiss_termination(termination=notice, **by(OPERATOR, "2027-04-02 16:59"))
    run_steps("2027-04-03")
    assert standing_of(alder) == "active"


def test_force_majeure_is_credited_month_by_month_and_only_once(alder, refused):
    win_quarter(alder)
    event = claim(alder)
    assert accept(event) == 72 * 10 * 2
    entries = alder.account_entries.filter(kind="force_majeure")
    assert [(e.delivery_month.month, e.euros, amount_of(e.usage)) for e in entries] == [
        (4, -480, -480),
        (5, -960, -960),
    ]
    with refused("wrong_status"):
        accept(event)
    assert accept(claim(alder, "2027-05-02", "2027-05-04")) == 480
    assert held_mwh(alder) == 21_840 - 960


@pytest.mark.parametrize(("seconds", "reimbursed", "kept_mwh"), [(-1, 120, 180), (0, 0, 240)])
def test_force_majeure_cuts_a_nomination_unless_it_is_firm(alder, seconds, reimbursed, kept_mwh):
    win_quarter(alder)
    gate = nominate_all(alder)
    event = claim(alder, "2027-04-06 00:30", "2027-04-06 05:10")
    assert accept(event, gate.closes_at + timedelta(seconds=seconds)) == reimbursed
    assert nominated_mwh(alder) == kept_mwh


def test_a_reimbursement_of_provisional_rights_falls_with_their_auction(alder):
    auction = bid(alder, announce())
    run_steps("2027-02-24 12:00")
    accept(claim(alder), "2027-02-25 10:00")
    cancel_auction(auction=auction, **by(OPERATOR, "2027-02-26 10:00"))
    assert (held_mwh(alder), owed(alder)) == (0, 0)


def test_contested_force_majeure_takes_nothing_and_is_no_ground(alder, refused):
    win_quarter(alder)
    event = claim(alder, "2026-09-01", "2027-06-01")
    force_majeure.contest_force_majeure(event=event, **by(OPERATOR))
    assert held_mwh(alder) == 21_840
    with refused("ground_not_met"):
        give_notice(alder, "force_majeure")


def test_six_months_of_force_majeure_end_the_agreement_in_ten_business_days(alder):
    win_quarter(alder)
    accept(claim(alder, "2026-09-01", "2027-05-01"))
    assert give_notice(alder, "force_majeure").due_at == at("2027-03-17 17:00")
    run_steps("2027-03-17 17:00")
    assert (standing_of(alder), held_mwh(alder), owed(alder)) == ("terminated", 0, 0)


def test_the_preview_counts_the_rights_of_a_return_that_would_be_cancelled(alder):
    week = announce("WEEK-14", "weekly", "2027-04-05", "2027-03-10")
    quarter = win_quarter(alder)
    trader = {"actor": acting_for(alder), "participant": alder, "now": NOW}
    return_rights(source=quarter, auction=week, mw=3, **trader)
    (everything,) = standing.unused_rights(alder.pk, standing.time_to_come(NOW), now=NOW)
    assert (everything.mwh, everything.value) == (21_840, 43_680)
    event = claim(alder, "2027-04-04", "2027-04-06")
    (shown,) = standing.unused_rights(alder.pk, event.period, now=NOW)
    assert shown.value == accept(event) == 48 * 10 * 2


def test_a_notice_by_letter_is_the_participant_s_and_runs_from_its_receipt(alder, refused):
    def record(ground="request", received_at=NOW, actor=OPERATOR):
        return terminations.record_termination_letter(
            participant=alder, ground=ground, received_at=received_at, **by(actor, "2027-03-10")
        )

    with refused("staff_only"):
        record(actor=acting_for(alder))
    with refused("invalid_ground"):
        record("insolvency")
    with refused("in_the_future"):
        record(received_at=at("2027-03-10 00:01"))
    notice = record()
    assert (notice.by_operator, notice.due_at) == (False, at("2027-04-16 17:00"))
    terminations.record_withdrawal_letter(termination=notice, **by(OPERATOR, "2027-03-11"))
    run_steps("2027-04-17")
    assert standing_of(alder) == "active"


def test_a_letter_entered_after_its_period_takes_effect_now_and_not_in_the_past(alder):
    notice = terminations.record_termination_letter(
        participant=alder, ground="request", received_at=at("2027-01-04"), **by(OPERATOR)
    )
    assert notice.due_at == NOW


def test_the_participant_s_letter_does_not_withdraw_the_operator_s_notice(alder, refused):
    notice = terminate(alder, not_before=at("2027-03-10"))
    with refused("not_its_notice"):
        terminations.record_withdrawal_letter(termination=notice, **by(OPERATOR))


def test_a_remedy_s_deadline_is_on_the_admin_s_home_until_the_demand_is_closed(alder, client):
    def deadlines():
        return [item.due_at for item in client.get("/admin/").context["waiting"]]

    client.force_login(make_staff(Desk.OPERATIONS))
    demand = demand_remedy(participant=alder, remedy_by=date(2027, 3, 12), **by(OPERATOR))
    assert deadlines() == [at("2027-03-13 00:00")]
    suspend_participant(participant=alder, **by(OPERATOR))
    assert deadlines() == []
    reinstate_participant(participant=alder, **by(OPERATOR))
    assert deadlines() == [at("2027-03-13 00:00")]
    close_demand(demand=demand, **by(OPERATOR))
    assert deadlines() == []
