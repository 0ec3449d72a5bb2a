"""What statements mean, as different banks write them."""

import random
import zipfile
from decimal import Decimal as D

import pytest

from market.errors import InputError
from tests.invoicing.camt import (
    CASES,
    FIRST,
    SECOND,
    camt,
    charge,
    detail,
    entry,
    euros,
    file,
    paid,
    read,
    refs,
    statement,
    tag,
    zipped,
)

ALDER, BIRCH = "Alder Fictional Power", "Birch Imaginary Trading"


@pytest.mark.parametrize(
    ("name", "right", "warning"),
    [
        ("batch-lumped.xml", [(ALDER, 100_985), (BIRCH, D("593553.28"))], "charged €15.00"),
        ("second-payment-dropped.xml", [(ALDER, 250_000)] * 2, None),
        ("reversal.xml", [(ALDER, D("880029.71")), (ALDER, D("-880029.71"))], None),
        ("padded-amounts.xml", [(ALDER, 1500)], None),
        ("zip.zip", [(ALDER, 1200)], None),
        ("two-accounts.xml", [(ALDER, 1200), ("Example Savings", 40)], "several accounts"),
    ],
)
def test_each_case_gives_its_payments(name, right, warning):
    content = (CASES / f"camt-{name}").read_bytes()
    assert paid(content) == right
    assert [warning in each for each in read(content).warnings] == ([True] if warning else [])


def in_pounds(pounds, booked):
    sent, counter = tag("TxAmt", euros(pounds, currency="GBP")), tag("CntrValAmt", euros(booked))
    return tag("AmtDtls", sent + counter)


@pytest.mark.parametrize(
    ("first", "of_entry", "right"),
    [
        (euros(100) + charge(5, "Chrgs"), "", [95, 200]),
        (euros(100) + charge(2, "Chrgs") + charge(3, "Chrgs"), "", [95, 200]),
        (euros(100) + tag("Chrgs", euros(5, "TtlChrgsAndTaxAmt")), "", [95, 200]),
        (euros(95) + charge(5), "", [95, 200]),
        (tag("AmtDtls/InstdAmt", euros(100)) + charge(5), "", [95, 200]),
        (in_pounds(80, 100) + charge(5), "", [95, 200]),
        (euros(100), charge(5), [100, 200, -5]),
    ],
)
def test_a_charge_falls_where_the_bank_puts_it(first, of_entry, right):
    batch = entry(295, detail("A", FIRST, more=first), detail("B", SECOND, 200), more=of_entry)
    found = read(camt(batch))
    assert [each.amount for each in found.transactions] == right
    assert all(each.is_clear for each in found.transactions)
    assert ["charged €5.00" in each for each in found.warnings] == [True]


@pytest.mark.parametrize(
    "details",
    [
        [detail("A", FIRST), detail("B", SECOND)],
        [detail("A", FIRST, 100), detail("B", SECOND)],
        [detail("A", FIRST, 100), detail("B", SECOND, 210)],
        [detail("", FIRST), detail("", SECOND)],
        [detail("A", FIRST, 100)],
        [tag("Btch/NbOfTxs", "2"), detail("A", FIRST)],
    ],
)
def test_parts_that_cannot_be_told_apart_stay_one_unclear_payment(details):
    found = read(camt(entry(300, *details)))
    assert [(each.amount, each.is_clear) for each in found.transactions] == [(300, False)]
    assert "cannot be told apart" in found.warnings[0]


def test_one_payer_s_parts_without_amounts_are_one_payment():
    (found,) = read(camt(entry(300, detail("A", FIRST), detail("A", SECOND)))).transactions
    assert (found.counterparty, found.reference, found.is_clear) == ("A", f"{FIRST} {SECOND}", True)


@pytest.mark.parametrize("name", ["AcctSvcrRef", "TxId", "UETR", "EndToEndId", "ClrSysRef"])
@pytest.mark.parametrize("of_entry", ["", "DAY-69"])
def test_a_transaction_s_own_reference_tells_payments_apart(name, of_entry):
    one, other = (
        statement(entry(9, detail("A", FIRST, more=refs(**{name: n})), ref=of_entry)) for n in "XY"
    )
    assert paid(file(one, other, one, other)) == [("A", 9)] * 2


def test_an_entry_s_number_tells_payments_apart_unless_it_is_its_position():
    def numbered(number, amount=9):
        return entry(amount, detail("A", FIRST), more=tag("NtryRef", number))

    assert len(paid(file(statement(numbered("7001")), statement(numbered("7002"))))) == 2
    overlap = file(statement(numbered("1")), statement(numbered("1", 5), numbered("2")))
    assert paid(overlap) == [("A", 9), ("A", 5)]
    assert "has no bank reference" in read(overlap).warnings[0]


def test_a_payment_is_one_however_much_detail_each_statement_gives():
    bare = statement(entry(9, ref="R"))
    whole = statement(entry(9, detail("A", FIRST, more=refs(TxId="T")), ref="R"))
    parts = statement(entry(9, detail("A", FIRST, 4), detail("B", SECOND, 5), ref="R"))
    assert paid(file(whole, bare)) == [("A", 9)]
    assert paid(file(parts, bare)) == [("A", 4), ("B", 5)]
    assert paid(file(bare, parts)) == [("", 9)]


def test_an_account_in_pounds_is_skipped_beside_one_in_euros():
    pounds = statement(entry(7).replace("EUR", "GBP"), currency="GBP")
    assert paid(file(pounds, statement(entry(9)))) == [("", 9)]
    with pytest.raises(InputError, match="the currency is 'GBP'"):
        read(file(pounds))


def test_a_zip_gives_each_payment_once_and_names_what_it_skips():
    one, other = entry(1, ref="X"), entry(2, ref="Y")
    members = {
        "b/2.XML": camt(one, other),
        "1.053": camt(one),
        "__MACOSX/._1.xml": b"\0",
        "b/": b"",
    }
    found = read(zipped(members | {"copy.pdf": b"%PDF"}))
    assert [each.amount for each in found.transactions] == [1, 2]
    assert found.warnings == ("bank, copy.pdf: this is not XML, and is skipped.",)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: zipped({}), "holds no camt.053"),
        (lambda: zipped({"a.xml": camt(entry(1)), "b.xml": b"<Doc"}), "b.xml, line 1"),
        (lambda: zipped({"a.zip": zipped({"a.xml": camt()})}), "ZIP within a ZIP"),
        (lambda: zipped({"a.xml": camt()})[:-30], "damaged"),
        (lambda: zipped({"a.xml": camt()}, zipfile.ZIP_BZIP2), "unusual way"),
        (lambda: zipped({f"{n}.xml": b"" for n in range(401)}), "limit of 400 files"),
        (lambda: zipped(dict.fromkeys("abc", b" " * 7 * 2**20)), "or 20 MiB"),
        (lambda: zipped({"a": camt(entry(1)), "b": camt(entry(1) * 2000)}), "2,000 transactions"),
    ],
)
def test_a_faulty_zip_is_refused_whole(content, message):
    with pytest.raises(InputError, match=message):
        read(content())


def written(rng, payments, version):
    """Return one entry for these payments, in one of the ways in which banks write it."""
    pad = rng.choice(["{:.2f}", "{:018.2f}", "{:.5f}"]).format
    has_amounts = rng.random() < (0.9 if len(payments) > 1 else 0.5)
    details = []
    for mark, party, text, amount in payments:
        fee = rng.choice([0, 0, 15])
        shown = euros(pad(amount + fee * rng.choice([0, 1] if len(payments) == 1 else [1])))
        more = tag("AmtDtls/TxAmt", shown) if version == 2 or rng.random() < 0.3 else shown
        more = (more if has_amounts else "") + refs(**{rng.choice(["TxId", "AcctSvcrRef"]): mark})
        more += charge(fee, "Chrgs" if version == 2 else "Chrgs/Rcrd") if fee else ""
        details.append(detail(party, text, more=more, side="Dbtr/Pty" if version > 6 else "Dbtr"))
    return entry(pad(sum(each[3] for each in payments)), *details), has_amounts or len(details) == 1


@pytest.mark.parametrize("seed", range(60))
def test_known_payments_come_back_however_they_are_written(seed):
    rng = random.Random(seed)
    version = rng.choice([2, 4, 8])
    entries, right, unclear = [], [], []
    for number in range(rng.randint(1, 6)):
        payments = [
            (f"{number}{party}", party, FIRST, rng.choice([D(250), D(rng.randint(1, 10**9)) / 100]))
            for party in rng.sample("ABC", rng.choice([1, 1, 2, 3]))
        ]
        text, is_clear = written(rng, payments, version)
        entries.append(text)
        if is_clear:
            right += [(party, amount) for _, party, _, amount in payments]
        else:
            unclear.append(sum(each[3] for each in payments))
    cut = rng.randint(0, len(entries))
    halves = [statement(*entries[: cut + rng.randint(0, 2)]), statement(*entries[cut:])]
    rng.shuffle(halves)
    apart = {f"{n}.xml": file(half, version=version) for n, half in enumerate(halves)}
    found = read(rng.choice([file(*halves, version=version), zipped(apart)])).transactions
    assert sorted((t.counterparty, t.amount) for t in found if t.is_clear) == sorted(right)
    assert sorted(t.amount for t in found if not t.is_clear) == sorted(unclear)
