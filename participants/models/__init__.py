from participants.models.accounts import AccountEntry, UnbilledEntry, UnpaidInvoice
from participants.models.collateral import CashMovement
from participants.models.notices import Notice, Topic
from participants.models.organisations import Agreement, Participant, TaxRate
from participants.models.users import User

__all__ = [
    "AccountEntry",
    "Agreement",
    "CashMovement",
    "Notice",
    "Participant",
    "TaxRate",
    "Topic",
    "UnbilledEntry",
    "UnpaidInvoice",
    "User",
]
