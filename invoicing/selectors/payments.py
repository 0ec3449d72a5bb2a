from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from invoicing.models import Match, Payment, ReferenceRate
from invoicing.selectors.invoices import less_matches
from market.rules.money import rounded


def payments() -> QuerySet[Payment]:
    """Return payments with what is `unmatched` of each."""
    rest = less_matches("amount", Match.objects.all(), of="payment")
    return Payment.objects.annotate(unmatched=rest)  # type: ignore[no-redef]  # the model declares it


def unmatched_payments() -> QuerySet[Payment]:
    return payments().filter(~Q(unmatched=0))


def unmatched_of(payment: Payment) -> Decimal:
    return rounded(payments().get(pk=payment.pk).unmatched)


def reference_rates() -> dict[date, Decimal]:
    return dict(ReferenceRate.objects.values_list("valid_from", "percent"))
