"""Made-up VAT numbers and bank accounts, so that the demo's invoices are complete."""

from stdnum import iban
from stdnum.iso7064 import mod_97_10

from market.models import Interconnector
from participants.models import Participant

_BIC = "TESTNL20"


def add_billing_details() -> None:
    Interconnector.objects.update(operator_vat_number=_vat_number(1), iban=_iban(1), bic=_BIC)
    for number, participant in enumerate(Participant.objects.order_by("id"), 2):
        participant.vat_number = _vat_number(number)
        participant.iban, participant.bic = _iban(number), _BIC
        participant.save(update_fields=["vat_number", "iban", "bic"])


def _vat_number(number: int) -> str:
    body = f"NL{number:09}B"
    return body + mod_97_10.calc_check_digits(body)


def _iban(number: int) -> str:
    account = f"TEST{number:010}"
    return f"NL{iban.calc_check_digits(f'NL00{account}')}{account}"
