"""Late interest, worked out day by day from the documents and payments (C4.1, C5.4, C5.5)."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from math import ceil

from midsea.verification.books.ledger import NOTHING, Books, total
from midsea.verification.plain import DAY, Row, grouped, in_euros, to_the_cent

_MINIMUM = Decimal(100)


def check(books: Books) -> Iterator[str]:
    posted = posted_interest(books)
    for invoice in books.invoices.values():
        if (family := books.family(invoice))[0] is not invoice:
            continue
        entries = [entry for member in family for entry in posted.pop(member.number, [])]
        standing = [entry for entry in entries if entry.id not in books.reversals]
        matches = [match for member in family for match in books.matches_on[member.id]]
        stated = [total(entry for entry in standing if entry.amount * sign > 0) for sign in (1, -1)]
        readings = [[NOTHING, NOTHING]]
        if matches:
            # It is worked out at each match, by the rates that have been entered by then.
            last = max(matches, key=lambda match: match.id)
            debts = _debts(books, family, matches)
            moment = books.history.moment(invoice.participant_id, last.matched_at)
            known = books.history.reference_rates(moment)
            readings = [[_interest(debts, sign, rates) for sign in (1, -1)] for rates in known]
        if stated not in readings:
            for verb, euros, right in zip(
                ("charged", "credited"), stated, readings[-1], strict=True
            ):
                if euros != right:
                    yield (
                        f"{books.name(invoice)}: {in_euros(abs(euros))} of late interest is "
                        f"{verb}, and its payments give {in_euros(abs(right))}."
                    )
    for number, entries in posted.items():
        firm = books.firm(entries[0].participant_id)
        yield f"{firm}: {in_euros(total(entries))} of interest names the unknown {number}."


def posted_interest(books: Books) -> dict[str, list[Row]]:
    """Return the entries of late interest by the number that they name, without reversals."""
    posted = defaultdict(list)
    for entry in books.entries.values():
        if entry.kind == "interest" and entry.cause.startswith("interest "):
            posted[entry.cause.split(" ")[1]].append(entry)
    return posted


@dataclass
class _Debt:
    """What one side owes the other. Its sums are positive, whoever owes them."""

    # 1 if the participant owes it, -1 if the operator does.
    sign: int
    # The invoice itself is 0, however often it is reissued. An adjustment has its id.
    document: int
    owed: Decimal
    due_on: date
    payments: list[tuple[date, Decimal]] = field(default_factory=list)
    # From each reissue to its due date.
    respites: list[tuple[date, date]] = field(default_factory=list)

    @property
    def paid(self) -> Decimal:
        return sum((euros for _, euros in self.payments), NOTHING)

    def late_days(self) -> Iterator[tuple[date, Decimal]]:
        """Yield each late day, with what was overdue on it and has been paid since."""
        day = self.due_on + DAY
        running = [NOTHING, *accumulate(euros for _, euros in self.payments)]
        while self.payments and day <= self.payments[-1][0]:
            earlier = sum(paid_on < day for paid_on, _ in self.payments)
            # Money that is sent back was never paid.
            overdue = running[-1] - min(running[earlier:])
            if overdue and not any(since < day <= until for since, until in self.respites):
                yield day, overdue
            day += DAY


class _Account:
    """The debts of an invoice and its corrections, and money that was paid beyond them."""

    def __init__(self) -> None:
        self.debts: list[_Debt] = []
        self.spare: list[Row] = []

    def bill(self, amount: Decimal, due_on: date, document: int) -> None:
        sign, rest = (1 if amount > 0 else -1), abs(amount)
        for debt in self.debts:
            if debt.sign != sign:
                never_owed = min(rest, debt.owed - debt.paid)
                debt.owed, rest = debt.owed - never_owed, rest - never_owed
        self.debts.append(debt := _Debt(sign, document, rest, due_on))
        for money in self.spare:
            if money.sign == sign and (used := min(money.amount, debt.owed - debt.paid)):
                debt.payments.append((money.day, used))
                money.amount -= used

    def reissue(self, cancellation: Row, replacement: Row) -> None:
        sign = -1 if replacement.total < 0 else 1
        for debt in self.debts:
            # The operator cannot give itself more time for a refund.
            if debt.sign == sign and (sign > 0 or not debt.document):
                # The new due date can also be the earlier one.
                debt.due_on = min(debt.due_on, due_on := replacement.due_on)
                debt.respites = [(since, min(until, due_on)) for since, until in debt.respites]
                debt.respites.append((replacement.issued_on, due_on))
        change = replacement.total + cancellation.total
        self.bill(
            change, (replacement if change * replacement.total > 0 else cancellation).due_on, 0
        )

    def pay(self, amount: Decimal, day: date, document: int) -> None:
        sign, rest = (1 if amount > 0 else -1), abs(amount)
        for money in self.spare:
            if money.sign != sign:
                sent_back = min(rest, money.amount)
                money.amount, rest = money.amount - sent_back, rest - sent_back
        for debt in sorted(self.debts, key=lambda debt: debt.document != document):
            if debt.sign == sign and (used := min(rest, debt.owed - debt.paid)):
                debt.payments.append((day, used))
                rest -= used
        for debt in reversed(self.debts):
            if debt.sign != sign and debt.document == document and (back := min(rest, debt.paid)):
                debt.payments.append((day, -back))
                rest -= back
        self.spare.append(Row(sign=sign, amount=rest, day=day))


def _debts(books: Books, family: list[Row], matches: list[Row]) -> list[_Debt]:
    undone = {match.reverses_id for match in matches}
    standing = [match for match in matches if not match.reverses_id and match.id not in undone]
    paid: dict[date, list[tuple[Decimal, Row]]] = defaultdict(list)
    for payment_id, parts in grouped(sorted(standing, key=lambda m: m.id), "payment_id").items():
        # A set-off is a payment, but one between an invoice and its correction comes to nothing.
        if (amount := total(parts)) and (payment := books.payments.get(payment_id)):
            named = next(part.invoice_id for part in parts if part.amount * amount > 0)
            paid[payment.paid_on].append((amount, books.invoices[named]))
    account, issued = _Account(), grouped(family, "issued_on")
    for day in sorted(paid.keys() | issued.keys()):
        for amount, invoice in paid[day]:
            account.pay(amount, day, _own_debt(invoice))
        for invoice in issued[day]:
            if invoice.kind == "replacement":
                account.reissue(family[family.index(invoice) - 1], invoice)
            elif invoice.kind != "cancellation":
                account.bill(invoice.total, invoice.interest_after, _own_debt(invoice))
    return account.debts


def _own_debt(invoice: Row) -> int:
    return int(invoice.id) if invoice.kind == "adjustment" else 0


def _interest(debts: list[_Debt], sign: int, rates: dict[date, Decimal]) -> Decimal:
    accrued: dict[int, Fraction] = defaultdict(Fraction)
    for debt in debts:
        for day, overdue in debt.late_days() if debt.sign == sign else ():
            since = max((valid_from for valid_from in rates if valid_from <= day), default=None)
            half_points = ceil(2 * ((rates[since] if since else 0) + 8))
            accrued[debt.document] += Fraction(overdue) * half_points / 200 / 365
    return sign * sum((max(to_the_cent(euros), _MINIMUM) for euros in accrued.values()), NOTHING)
