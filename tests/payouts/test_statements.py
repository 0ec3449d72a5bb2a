"""Each way in which a bank shows a payment file settles it, and only once."""

from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from invoicing.models import Match, Payment
from invoicing.selectors.books import journal
from invoicing.selectors.payments import unmatched_payments
from invoicing.services.payments import undo_match
from invoicing.services.payouts import match_payouts
from invoicing.services.statements import preview_statement
from participants.models import Notice
from participants.selectors.collateral import cash_balance
from tests.factories import ACCOUNTANT, at
from tests.invoicing import camt
from tests.invoicing.books import amend, book_findings, by_finance, interest, pay
from tests.invoicing.camt import counts, detail, entry, refs
from tests.midsea.seals.damage import undone
from tests.payouts.bank import (
    batch,
    cancel,
    debit,
    lump,
    note_balance,
    order,
    owed,
    refusal,
    returned,
    shown,
    statuses,
    transfer,
    withdraw,
)

LATER = by_finance("2027-03-11 10:00")
NOTE = Decimal("-480.05")


@pytest.fixture(autouse=True)
def _sound_books(db):
    yield
    assert book_findings() == []


def unmatched():
    return [payment.unmatched for payment in unmatched_payments()]


def match(*payouts):
    match_payouts(payment=unmatched_payments().get(), payouts=payouts, **LATER)


def ways_to_show(file, payouts):
    def in_text(payout):
        return detail(text=f"eref {payout.end_to_end_id.lower().replace('-', '')} 2027")

    return {
        "single entries": [debit(each, ref=f"R{each.pk}") for each in payouts],
        "one lump": [lump(file, ref="L")],
        "a lump by MsgId": [entry(-1300, batch(file, "MsgId"))],
        "a lump with the id in its text": [entry(-1300, more=camt.tag("AddtlNtryInf", str(file)))],
        "a lump with the id in its one detail": [
            entry(-1300, detail(more=refs(PmtInfId=str(file))))
        ],
        "itemised": [entry(-1300, batch(file), *(transfer(p, p.euros) for p in payouts), ref="L")],
        "itemised without sums": [entry(-1300, *map(transfer, payouts))],
        "itemised without ids": [
            entry(-1300, batch(file), *(detail(amount=each.euros) for each in payouts))
        ],
        "ids in mangled texts": [entry(-each.euros, in_text(each)) for each in payouts],
    }


@pytest.mark.slow
def test_every_way_to_show_a_file_settles_it(file, payouts, subtests):
    for name, entries in ways_to_show(file, payouts).items():
        with subtests.test(name), undone():
            assert shown(*entries).warnings == ()
            assert (statuses(), note_balance(), unmatched()) == (["paid"] * 3, 0, [])
            assert counts(shown(*entries))[:2] == (0, 0)
            assert book_findings() == []


@pytest.mark.parametrize("step", [1, -1])
def test_a_lump_and_its_details_are_one_debit_in_either_order(file, payouts, step):
    ways = ways_to_show(file, payouts)
    for name in ["one lump", "itemised"][::step]:
        shown(*ways[name])
    assert sum(payment.euros for payment in Payment.objects.all()) == -1300


def test_a_file_that_the_bank_has_paid_twice_settles_once_and_warns(file):
    done = shown(lump(file, ref="A"), lump(file, ref="B"))
    assert (counts(done), note_balance(), unmatched()) == ((1, 1, 0), 0, [-1300])
    assert "which is paid already" in done.warnings[0]


def test_a_second_debit_does_not_settle_a_neighbour_of_the_same_size(alder):
    for _ in range(2):
        withdraw(alder, 300, by_payment_file=True)
    first = order().payouts.first()
    shown(debit(first, ref="A"), debit(first, ref="B"))
    assert statuses() == ["paid", "ordered"]


def paid_to(iban):
    return camt.tag("RltdPties/CdtrAcct/Id/IBAN", iban)


def test_a_debit_to_another_account_than_was_approved_settles_nothing(payouts):
    first, second, _ = payouts
    altered = "BE54000000000097"
    done = shown(
        entry(NOTE, transfer(first, more=paid_to(altered))),
        entry(-300, transfer(second, more=paid_to(second.iban))),
    )
    assert (statuses()[:2], note_balance(), unmatched()) == (["ordered", "paid"], NOTE, [NOTE])
    (warning,) = done.warnings
    assert f"went to {altered}" in warning
    match(first)
    assert note_balance() == 0


def test_a_second_debit_without_its_id_does_not_settle_another_firm(alder, birch):
    amend(birch, iban="BE54000000000097")
    for firm in (alder, birch):
        withdraw(firm, 300, by_payment_file=True)
    to_alder = detail(more=refs(PmtInfId=str(order())) + paid_to(alder.iban))
    shown(entry(-300, to_alder, ref="A"), entry(-300, to_alder, ref="B"))
    assert (statuses(), unmatched()) == (["paid", "ordered"], [-300])


def test_the_reversal_of_a_second_debit_leaves_the_first(payouts):
    shown(debit(payouts[0], ref="A"), debit(payouts[0], ref="B"), returned(payouts[0]))
    assert (statuses()[0], note_balance(), unmatched()) == ("paid", 0, [])


def test_the_credit_note_s_number_will_do_where_the_bank_gives_no_id(file):
    shown(entry(NOTE, detail(text=camt.FIRST)))
    assert (statuses()[0], note_balance()) == ("paid", 0)


def test_a_transfer_made_at_the_bank_as_well_is_not_taken_for_the_payout(file):
    done = shown(entry(NOTE, detail(text=camt.FIRST, more=refs(EndToEndId="PORTAL-7"))))
    assert (statuses()[0], note_balance()) == ("ordered", NOTE)
    assert f"because {file} pays €480.05 to Alder" in done.warnings[0]


def test_a_payout_is_not_taken_for_an_equal_part_that_was_paid_by_hand(debts):
    pay("-0.05", "2027-03-07")
    pay(-240, "2027-03-08")
    (rest,) = order(camt.FIRST).payouts.all()
    shown(entry(-240, detail(text=camt.FIRST, more=refs(EndToEndId=rest.end_to_end_id))))
    assert (statuses(), note_balance()) == (["paid"], 0)


@pytest.mark.parametrize("amount", ["480.00", "480.55"])
def test_another_amount_than_ordered_settles_nothing(payouts, amount):
    done = shown(debit(payouts[0], amount))
    assert (statuses()[0], note_balance()) == ("ordered", NOTE)
    assert "which ordered €480.05" in done.warnings[0]


def test_finance_matches_a_debit_that_includes_a_charge_and_a_return_still_finds_it(payouts):
    shown(debit(payouts[0], "480.55"))
    assert refusal(match, *payouts).code == "already_matched"
    match(payouts[0])
    assert (statuses()[0], note_balance(), unmatched()) == ("paid", 0, [Decimal("-0.5")])
    shown(returned(payouts[0]), now="2027-03-11 11:00")
    assert (statuses()[0], note_balance(), unmatched()) == ("returned", NOTE, [Decimal("-0.5")])


def test_a_payment_entered_by_hand_settles_no_payout(payouts):
    pay(-300, "2027-03-09", "Seen in the portal")
    assert refusal(match, payouts[1]).code == "not_on_a_statement"


def test_a_lump_without_a_rejected_transfer_settles_the_others(file, payouts):
    cancel(payouts[1])
    shown(lump(file, -1000))
    assert statuses() == ["paid", "cancelled", "paid"]


def test_a_cancelled_payout_that_the_bank_pays_after_all_is_not_ordered_again_unseen(payouts):
    cancel(payouts[1])
    assert "which is cancelled already" in shown(debit(payouts[1])).warnings[0]
    (again,) = owed().values()
    assert "is unmatched, and may have paid it" in again.doubts[0]
    (second,) = order().payouts.all()
    assert refusal(match, payouts[1]).code == "payout_on_its_way"
    cancel(second)
    match(payouts[1])
    assert owed() == {}


def test_a_file_that_a_restore_lost_still_settles_its_credit_note(debts):
    with undone():
        lost = order().payouts.first()
    done = shown(entry(NOTE, detail(text=f"{lost.purpose} {lost.end_to_end_id}")))
    assert note_balance() == 0
    assert "which is unknown here" in done.warnings[0]


@pytest.mark.parametrize("as_lump", [False, True])
@pytest.mark.parametrize("place", range(3))
def test_a_returned_transfer_opens_its_debt_and_no_other(file, payouts, birch, as_lump, place):
    shown(*([lump(file)] if as_lump else map(debit, payouts)))
    back = payouts[place]
    assert counts(shown(returned(back))) == (1, 0, 0)
    assert statuses() == ["returned" if each == back else "paid" for each in payouts]
    (again,) = owed().values()
    assert (again.euros, again.doubts, unmatched()) == (back.euros, [], [])
    assert again.remarks == ["The bank returned its last payout to this account."]
    assert cash_balance(birch.pk) == 999_700
    if back.participant:
        assert "check your bank details" in Notice.objects.latest("pk").body.lower()

    (second,) = order(now="2027-03-11 10:00").payouts.all()
    shown(debit(second, day="2027-03-12"), returned(back, ref="Again"), now="2027-03-12 18:00")
    assert (statuses()[-1], owed()) == ("paid", {})


@pytest.mark.slow
def test_each_way_to_show_a_return_opens_the_debt(file, payouts, subtests):
    first = payouts[0]
    ways = {
        "before its debit": [[returned(first)], [lump(file)]],
        "the newest first": [[returned(first, day="2027-03-10"), debit(first)]],
        "as a plain credit": [[debit(first)], [entry(-NOTE, transfer(first))]],
        "by the number alone": [
            [lump(file)],
            [entry(-NOTE, detail("", camt.FIRST, more=camt.RETURNED))],
        ],
        "by the bank's reference": [
            [debit(first, ref="R"), entry(-NOTE, ref="R", more=camt.REVERSED)]
        ],
        "the whole lump": [[lump(file)], [lump(file, 1300, more=camt.REVERSED)]],
    }
    for name, statements in ways.items():
        with subtests.test(name), undone():
            for entries in statements:
                shown(*entries)
            assert (statuses()[0], note_balance(), unmatched()) == ("returned", NOTE, [])
            assert book_findings() == []


def test_a_return_of_another_amount_is_left_to_finance(payouts):
    done = shown(debit(payouts[1]), returned(payouts[1], 290))
    assert (statuses()[1], unmatched(), len(done.warnings)) == ("paid", [290], 1)
    undo_match(match=Match.objects.get(), **LATER)
    assert statuses()[1] == "ordered"
    cancel(payouts[1])
    assert len(owed()) == 1


def test_a_late_payout_bears_interest_until_it_comes_back(file, payouts):
    shown(lump(file, day="2027-03-18"), now="2027-03-19 09:00")
    assert interest() == [-100]
    shown(returned(payouts[0], day="2027-03-19"), now="2027-03-20 09:00")
    assert sum(interest()) == 0


def test_the_journal_and_the_preview_say_what_was_paid(file):
    content, now = camt.camt(lump(file)), at("2027-03-11 09:00")
    preview = preview_statement(actor=ACCOUNTANT, content=content, name="bank", now=now)
    assert "Pays €519.95 to BritNed (Congestion Income 2027-02)" in preview.outcomes[0][1]
    camt.load(content)
    sums = Counter()
    for line in journal(date(2027, 3, 11), date(2027, 3, 11)):
        sums[line.account] += line.amount
    assert sums == Counter(bank=-1300, receivables=-NOTE, collateral=300, owners=Decimal("519.95"))
