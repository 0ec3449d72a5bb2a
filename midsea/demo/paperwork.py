"""The demo's paperwork: made-up registrations, payments, a guarantee and an application."""

from datetime import datetime
from decimal import Decimal
from io import BytesIO

from reportlab.pdfgen.canvas import Canvas
from stdnum import iban
from stdnum.iso7064 import mod_97_10

from invoicing.models import Invoice
from invoicing.services.payments import record_payment
from market.actors import Actor
from market.models import Interconnector
from market.rules.periods import DAY, day_of
from midsea.demo.firms import Firm
from participants.models import Participant
from participants.rules.applications import WARRANTIES
from participants.rules.documents import Upload
from participants.rules.guarantees import WORDING, Agency
from participants.services.applications import submit_application
from participants.services.guarantees import accept_guarantee, receive_guarantee, submit_guarantee
from participants.services.training import fictional_eic

_BIC = "TESTNL20"
_APPLICANT = "Elm Invented Renewables"
# Far above the numbers that the participants' codes are made from.
_APPLICANT_NUMBER = 900


def add_registrations() -> None:
    Interconnector.objects.update(operator_vat_number=_vat_number(1), iban=_iban(1), bic=_BIC)
    for number, participant in enumerate(Participant.objects.order_by("id"), 2):
        details = _registrations(number)
        if not participant.tax_rates.get().percent:
            # It is abroad, so its invoices show the reverse charge.
            details |= {"country": "BE", "vat_number": f"BE{number:08}{97 - number % 97:02}"}
        Participant.objects.filter(pk=participant.pk).update(**details)


def lodge_guarantee(firm: Firm, *, staff: Actor, now: datetime) -> None:
    guarantee = submit_guarantee(
        **firm.acting(now),
        number="G-0001",
        amount=Decimal(1_000_000),
        expires_on=day_of(now) + DAY * 365,
        bank_name="Fictional Merchant Bank",
        bank_country="NL",
        agency=Agency.FITCH,
        rating="AA",
        copy=_document("Bank Guarantee", firm.participant.name),
    )
    receive_guarantee(
        actor=staff, guarantee=guarantee, received_at=now, reason="By courier", now=now
    )
    accept_guarantee(actor=staff, guarantee=guarantee, wording=WORDING, reason="In order", now=now)


def pay_invoices(firms: list[Firm], *, staff: Actor, now: datetime) -> None:
    """Settle these firms' invoices, and leave one more payment for Finance to puzzle over."""
    invoices = Invoice.objects.filter(participant__in=[firm.participant for firm in firms])
    payments = [(each.total.amount, each.number, each.participant.name) for each in invoices]
    payments.append((Decimal(2500), "Capacity, on account", "Unknown Example Holdings"))
    for amount, reference, counterparty in payments:
        record_payment(
            actor=staff,
            amount=amount,
            paid_on=day_of(now),
            reference=reference,
            counterparty=counterparty,
            now=now,
        )


def send_application(now: datetime) -> None:
    details = {
        "name": _APPLICANT,
        "eic": fictional_eic(_APPLICANT_NUMBER),
        "address": "9 Example Quay\n0000 XX Exampleton",
        "country": "NL",
        "email": "desk@applicant.example",
        "contact_name": "Head of Trading",
        "contact_email": "trading@applicant.example",
        **_registrations(_APPLICANT_NUMBER),
    }
    extract = _document("Company register extract", _APPLICANT)
    submit_application(details=details, warranties=WARRANTIES, documents=[extract], now=now)


def _registrations(number: int) -> dict[str, str]:
    return {
        "company_number": f"{number:08}",
        "vat_number": _vat_number(number),
        "iban": _iban(number),
        "bic": _BIC,
    }


def _document(title: str, firm: str) -> Upload:
    content = BytesIO()
    page = Canvas(content)
    page.drawString(72, 750, f"{title} of {firm}. Made up for the demo.")
    page.save()
    return Upload(f"{title}.pdf", content.getvalue())


def _vat_number(number: int) -> str:
    body = f"NL{number:09}B"
    return body + mod_97_10.calc_check_digits(body)


def _iban(number: int) -> str:
    account = f"TEST{number:010}"
    return f"NL{iban.calc_check_digits(f'NL00{account}')}{account}"
