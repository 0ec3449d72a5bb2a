"""Reading an ISO 20022 bank statement (camt.053), in version 2 or any later one."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from stdnum import iban

from market.entsoe.parsing import Node, parse
from market.errors import InputError
from market.raw_files import file_error, quoted
from market.rules.money import ZERO, euro_text, rounded
from market.rules.periods import YEARS

_MAX_TRANSACTIONS = 2_000

_AMOUNT = re.compile(r"[0-9]{1,12}(\.[0-9]{0,2}0*)?|\.[0-9]{1,2}0*")
_SIGNS = {"CRDT": 1, "DBIT": -1}
_NOT_BOOKED = ("PDNG", "INFO", "FUTR")
_NO_REFERENCE = ("", "NOTPROVIDED", "NONREF")
_REFERENCE_PATHS = (
    "RmtInf/Ustrd",
    "RmtInf/Strd/CdtrRefInf/Ref",
    "RmtInf/Strd/RfrdDocInf/Nb",
    "RmtInf/Strd/AddtlRmtInf",
    "Refs/EndToEndId",
    "AddtlTxInf",
)
_REFERENCE_LENGTH, _NAME_LENGTH, _IBAN_LENGTH = 1000, 200, 34


@dataclass(frozen=True)
class Transaction:
    # The same in every file that reports this transaction.
    key: str
    place: str
    account: str
    # Positive is received.
    amount: Decimal
    booked_on: date
    paid_on: date
    reference: str
    counterparty: str
    counterparty_iban: str
    is_reversal: bool = False


@dataclass(frozen=True)
class Statement:
    transactions: tuple[Transaction, ...]
    warnings: tuple[str, ...]


def read_statement(content: bytes, *, name: str) -> Statement:
    """Return the booked transactions, or refuse the file with all of its faults."""
    root = parse(content, name=name)
    statements = _at(root, "BkToCstmrStmt/Stmt")
    if not statements:
        raise file_error(root.place, "this is no camt.053 statement.", code="not_a_statement")
    transactions: list[Transaction] = []
    warnings: list[str] = []
    for statement in statements:
        own = list(_transactions(statement))
        transactions += own
        warnings += _unreconciled(statement, sum((t.amount for t in own), ZERO))
    InputError.raise_for(root.faults)
    if len(transactions) > _MAX_TRANSACTIONS:
        cause = f"it has more than {_MAX_TRANSACTIONS:,} transactions. Export a shorter period."
        raise file_error(root.file, cause, code="file_too_large")
    return Statement(tuple(transactions), tuple(warnings))


def _transactions(statement: Node) -> Iterator[Transaction]:
    account = _iban(_text(statement, "Acct/Id/IBAN", "Acct/Id/Othr/Id"))
    if not account:
        statement.fault("missing_element", "the statement names no account.")
    seen: Counter[str] = Counter()
    for entry in statement.all("Ntry"):
        status = _text(entry, "Sts/Cd", "Sts").upper()
        if status in _NOT_BOOKED:
            continue
        if status != "BOOK":
            entry.fault("invalid_status", f"the entry's status is {quoted(status)}, not BOOK.")
        amount, booked_on = _amount(entry), _day(entry, "BookgDt", "ValDt")
        if not amount or not booked_on:
            continue
        # A value date can lie ahead, but the money has arrived when it is booked.
        paid_on = min(_day(entry, "ValDt", "BookgDt") or booked_on, booked_on)
        for share, details in _shares(entry, amount):
            reference = _reference(entry, details)
            side = "Dbtr" if share > 0 else "Cdtr"
            parties = [party for detail in details[:1] for party in detail.all("RltdPties")]
            name = "".join(_text(p, f"{side}/Nm", f"{side}/Pty/Nm") for p in parties)
            other = _iban("".join(_text(p, f"{side}Acct/Id/IBAN") for p in parties))
            mark = _text(entry, "AcctSvcrRef")
            if mark.upper() in _NO_REFERENCE:
                mark = other + "".join(reference.split())
            identity = f"{account}|{booked_on}|{share}|{mark}"
            # Two transactions of one statement can be alike in everything.
            seen[identity] += 1
            yield Transaction(
                key=hashlib.sha256(f"{identity}|{seen[identity]}".encode()).hexdigest(),
                place=entry.place,
                account=account,
                amount=share,
                booked_on=booked_on,
                paid_on=paid_on,
                reference=reference[:_REFERENCE_LENGTH],
                counterparty=name[:_NAME_LENGTH],
                counterparty_iban=other,
                is_reversal=_text(entry, "RvslInd").lower() in ("true", "1"),
            )


def _shares(entry: Node, amount: Decimal) -> list[tuple[Decimal, list[Node]]]:
    """Split a batch into its transactions, provided that their amounts add up to the entry's."""
    details = _at(entry, "NtryDtls/TxDtls")
    shares = []
    for detail in details:
        found = _at(detail, "Amt") + _at(detail, "AmtDtls/TxAmt/Amt")
        sign = _SIGNS.get(_text(detail, "CdtDbtInd").upper(), 1 if amount > 0 else -1)
        if found and _AMOUNT.fullmatch(found[0].text) and _currency(found[0]) == "EUR":
            shares.append((sign * rounded(Decimal(found[0].text)), [detail]))
    if len(shares) == len(details) and sum(share for share, _ in shares) == amount:
        return [(share, detail) for share, detail in shares if share]
    return [(amount, details)]


def _reference(entry: Node, details: list[Node]) -> str:
    found = [node for detail in details for path in _REFERENCE_PATHS for node in _at(detail, path)]
    # In a batch the entry's own text is about all of its transactions.
    if len(details) == len(_at(entry, "NtryDtls/TxDtls")):
        found += entry.all("AddtlNtryInf")
    texts = (" ".join(node.text.split()) for node in found)
    return " ".join(dict.fromkeys(text for text in texts if text.upper() not in _NO_REFERENCE))


def _unreconciled(statement: Node, movement: Decimal) -> Iterator[str]:
    balances = {_text(node, "Tp/CdOrPrtry/Cd"): node for node in statement.all("Bal")}
    opening, closing = balances.get("OPBD") or balances.get("PRCD"), balances.get("CLBD")
    if opening and closing and (change := _amount(closing) - _amount(opening)) != movement:
        yield (
            f"{statement.place}: the balance moves by {euro_text(change)}, but the entries add up "
            f"to {euro_text(movement)}. Ask the bank whether the statement is complete."
        )


def _amount(parent: Node) -> Decimal:
    amount, indicator = parent.required("Amt"), parent.required("CdtDbtInd")
    if amount is None or indicator is None:
        return ZERO
    if indicator.text.upper() not in _SIGNS:
        indicator.fault(
            "invalid_value", f"CdtDbtInd is {quoted(indicator.text)}; use CRDT or DBIT."
        )
    elif not _AMOUNT.fullmatch(amount.text):
        amount.fault("invalid_amount", f"{quoted(amount.text)} is no amount like 1234.50.")
    elif _currency(amount) != "EUR":
        amount.fault("not_euros", f"the currency is {quoted(_currency(amount))}, not EUR.")
    else:
        return _SIGNS[indicator.text.upper()] * rounded(Decimal(amount.text))
    return ZERO


def _currency(amount: Node) -> str:
    return amount.attribute("Ccy").upper()


def _day(entry: Node, *names: str) -> date | None:
    """Return the first of these dates that the entry has, as the bank's own calendar has it."""
    text = _text(entry, *(f"{name}/{form}" for name in names for form in ("Dt", "DtTm")))
    try:
        if (day := date.fromisoformat(text[:10])).year in YEARS:
            return day
    except ValueError:
        pass
    entry.fault("invalid_date", f"{names[0]} is {quoted(text)}, not a date like 2027-03-12.")
    return None


def _iban(text: str) -> str:
    return iban.compact(text)[:_IBAN_LENGTH]


def _at(node: Node, path: str) -> list[Node]:
    found = [node]
    for name in path.split("/"):
        found = [child for parent in found for child in parent.all(name)]
    return found


def _text(node: Node, *paths: str) -> str:
    """Return the first value at any of these paths."""
    return next((found.text for path in paths for found in _at(node, path) if found.text), "")
