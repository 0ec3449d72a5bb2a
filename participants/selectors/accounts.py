from datetime import date, datetime

from django.db.models import QuerySet

from participants.models import AccountEntry


def account_entries(participant_id: int, *, now: datetime) -> QuerySet[AccountEntry]:
    """Return the entries that a participant may see."""
    return AccountEntry.objects.filter(participant_id=participant_id, published_at__lte=now)


def entries_to_invoice(month: date) -> QuerySet[AccountEntry]:
    """Return what this month's run takes, with all that earlier runs missed."""
    return AccountEntry.objects.filter(unbilled__invoice_month__lte=month)


def standing_entries(auction_code: str) -> QuerySet[AccountEntry]:
    """Return an auction's entries that are neither reversals nor reversed."""
    return AccountEntry.objects.filter(auction_code=auction_code, reverses=None, reversal=None)
