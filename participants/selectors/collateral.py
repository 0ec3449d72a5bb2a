from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db.models import QuerySet
from stdnum import iban

from market.prepared import Prepared, Read, together
from market.rules.money import ZERO
from market.rules.periods import day_of, local_instant, month_of
from market.selectors import interconnector
from participants.models import CashMovement, CollateralRequest, Guarantee, GuaranteeMovement
from participants.rules.collateral import interest_for
from participants.rules.credit import CreditItem
from participants.rules.deposits import (
    OPENING_DEPOSIT,
    SAME_MONEY_WITHIN,
    DepositAccount,
    deposit_reference,
)
from participants.rules.guarantees import Cover


def valid_collateral(
    cash: Decimal, held: Iterable[Cover], *, closes_at: datetime, delivery_ends_at: datetime
) -> Iterator[CreditItem]:
    """Yield what counts for an auction with this closure and this end of delivery."""
    yield CreditItem("Cash deposit", Fraction(cash))
    for cover in held:
        closes_on = day_of(closes_at)
        # A period excludes its end; without an auction, the two instants are both the present.
        ends_on = max(day_of(delivery_ends_at - timedelta.resolution), closes_on)
        if amount := cover.amount_for(closes_on=closes_on, delivery_ends_on=ends_on):
            yield CreditItem(cover.description, Fraction(amount))


def cash_balances(participant_ids: Collection[int]) -> dict[int, Decimal]:
    return read_cash(participant_ids).fetch()


def read_cash(participant_ids: Collection[int]) -> Read[dict[int, Decimal]]:
    # Added up here, because SQLite would do it in floats.
    def added_up(movements: list[Any]) -> dict[int, Decimal]:
        balances = dict.fromkeys(participant_ids, ZERO)
        for participant_id, amount in movements:
            balances[participant_id] += amount
        return balances

    return _cash_movements.read(participant_ids).then(added_up)


def cash_balance(participant_id: int) -> Decimal:
    return cash_balances([participant_id])[participant_id]


def deposit_account(participant_id: int) -> DepositAccount:
    cable, reference = interconnector(), deposit_reference(participant_id)
    return DepositAccount(cable.operator_name, iban.compact(cable.iban), cable.bic, reference)


def deposits_by_hand(participant_id: int, *, paid_on: date) -> QuerySet[CashMovement]:
    """Return those that no payment accounts for, and that one of this day could. Oldest first."""
    since = local_instant(paid_on - SAME_MONEY_WITHIN)
    unconfirmed = _standing_deposits(participant_id, since).filter(bank_deposit=None)
    return unconfirmed.exclude(reference=OPENING_DEPOSIT)


def deposits_by_payment(participant_id: int, *, since: datetime) -> QuerySet[CashMovement]:
    standing = _standing_deposits(participant_id, since)
    return standing.filter(bank_deposit__was_recorded_by_hand=False)


def open_cash_increases(participant_id: int) -> QuerySet[CollateralRequest]:
    own = collateral_requests_of(participant_id).filter(status__in=CollateralRequest.OPEN)
    return own.filter(kind=CollateralRequest.Kind.INCREASE, guarantee=None).order_by("id")


def covers(participant_ids: Collection[int]) -> dict[int, list[Cover]]:
    return read_covers(participant_ids).fetch()


def read_covers(participant_ids: Collection[int]) -> Read[dict[int, list[Cover]]]:
    def by_holder(guarantees: list[Guarantee], movements: list[Any]) -> dict[int, list[Cover]]:
        changes = defaultdict(list)
        for guarantee_id, counts_from, amount in movements:
            changes[guarantee_id].append((counts_from, amount))
        held: dict[int, list[Cover]] = defaultdict(list)
        for guarantee in guarantees:
            held[guarantee.participant_id].append(guarantee.cover_with(changes[guarantee.pk]))
        return held

    return together(
        by_holder, _accepted_from.read(participant_ids), _guarantee_movements.read(participant_ids)
    )


def accepted_guarantees() -> QuerySet[Guarantee]:
    """Return them in the order in which they are drawn on: the first to expire first."""
    accepted = Guarantee.objects.filter(status=Guarantee.Status.ACCEPTED)
    return accepted.prefetch_related("movements").order_by("expires_on", "id")


def guarantees_of(participant_id: int) -> QuerySet[Guarantee]:
    return Guarantee.objects.filter(participant_id=participant_id).prefetch_related("movements")


def collateral_requests_of(participant_id: int) -> QuerySet[CollateralRequest]:
    requests = CollateralRequest.objects.filter(participant_id=participant_id)
    return requests.select_related("guarantee")


def cash_interest(participant_id: int, *, month: date, percent: Decimal) -> Decimal:
    """Return a month's interest before deductions. A mistake earns none while it stood."""
    movements = CashMovement.objects.filter(
        participant_id=participant_id, reverses=None, reversal=None
    ).values_list("recorded_at", "amount")
    dated = [(day_of(recorded_at), amount) for recorded_at, amount in movements]
    return interest_for(dated, month=month_of(month), percent=percent)


def _standing_deposits(participant_id: int, since: datetime) -> QuerySet[CashMovement]:
    own = CashMovement.objects.filter(participant_id=participant_id, recorded_at__gte=since)
    return own.filter(kind=CashMovement.Kind.DEPOSIT, reversal=None).order_by("id")


@Prepared
def _cash_movements(participant_ids: Collection[int]) -> QuerySet[CashMovement, Any]:
    movements = CashMovement.objects.filter(participant_id__in=participant_ids).order_by()
    return movements.values_list("participant_id", "amount")


@Prepared
def _accepted_from(participant_ids: Collection[int]) -> QuerySet[Guarantee]:
    return accepted_guarantees().prefetch_related(None).filter(participant_id__in=participant_ids)


@Prepared
def _guarantee_movements(participant_ids: Collection[int]) -> QuerySet[GuaranteeMovement, Any]:
    movements = GuaranteeMovement.objects.filter(guarantee__participant_id__in=participant_ids)
    return movements.values_list("guarantee_id", "counts_from", "amount")
