from participants.models.accounts import AccountEntry, UnbilledEntry, UnpaidInvoice
from participants.models.api import ApiKey, Scope, StoredAnswer
from participants.models.collateral import CashMovement
from participants.models.notices import MailChoice, Notice, Topic
from participants.models.organisations import Agreement, Participant, TaxRate
from participants.models.users import User
from participants.models.webhooks import Webhook

__all__ = [
    "AccountEntry",
    "Agreement",
    "ApiKey",
    "CashMovement",
    "MailChoice",
    "Notice",
    "Participant",
    "Scope",
    "StoredAnswer",
    "TaxRate",
    "Topic",
    "UnbilledEntry",
    "UnpaidInvoice",
    "User",
    "Webhook",
]
