"""The demo's back office: made-up registrations, payments, a guarantee and an application."""

from datetime import datetime
from decimal import Decimal
from io import BytesIO
from itertools import product

from reportlab.pdfgen.canvas import Canvas
from stdnum import vatin
from stdnum.exceptions import InvalidChecksum, InvalidComponent, ValidationError

from invoicing.models import Invoice
from invoicing.services.payments import record_payment
from market.actors import Actor
from market.models import Interconnector
from market.rules.periods import DAY, day_of
from market.selectors import interconnector
from midsea.demo.firms import Firm
from participants.models import Participant
from participants.rules.applications import WARRANTIES
from participants.rules.documents import Upload
from participants.rules.guarantees import WORDING, Agency
from participants.rules.identifiers import read_codes
from participants.services.applications import submit_application
from participants.services.guarantees import accept_guarantee, receive_guarantee, submit_guarantee
from participants.services.training import (
    FICTIONAL_BANK_COUNTRY,
    FICTIONAL_BIC,
    fictional_eic,
    fictional_iban,
    fictional_vat_number,
)
from settlement_rules.selectors.payouts import owners
from settlement_rules.services.owners import set_owner_account

# What countries put before and after the digits of a VAT number.
_VAT_AFFIXES = (("", ""), ("", "B01"), ("", "01"), ("U", ""), ("", "MVA"), ("E", "MWST"), ("", "W"))
_APPLICANT = "Elm Invented Renewables"
# Far above the numbers that the participants' codes are made from.
_APPLICANT_NUMBER = 900


def add_registrations() -> None:
    home = interconnector().operator_country
    Interconnector.objects.filter(operator_vat_number="").update(
        operator_vat_number=_vat_number(home, 1)
    )
    Interconnector.objects.filter(iban="").update(iban=fictional_iban(1), bic=FICTIONAL_BIC)
    for number, participant in enumerate(Participant.objects.order_by("id"), 2):
        # One that pays no tax is abroad, so its invoices show the reverse charge.
        abroad = "FR" if home == "BE" else "BE"
        details = _registrations(home if participant.tax_rates.get().percent else abroad, number)
        Participant.objects.filter(pk=participant.pk).update(**details)


def add_owners_accounts(*, staff: Actor, now: datetime) -> None:
    for number, party in enumerate(owners(), _APPLICANT_NUMBER + 1):
        account = {"iban": fictional_iban(number), "bic": FICTIONAL_BIC}
        set_owner_account(actor=staff, party=party, **account, reason="By letter", now=now)


def lodge_guarantee(firm: Firm, *, staff: Actor, now: datetime) -> None:
    guarantee = submit_guarantee(
        **firm.acting(now),
        number="G-0001",
        amount=Decimal(1_000_000),
        expires_on=day_of(now) + DAY * 365,
        bank_name="Fictional Merchant Bank",
        bank_country=FICTIONAL_BANK_COUNTRY,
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
        "email": "desk@applicant.example",
        "contact_name": "Head of Trading",
        "contact_email": "trading@applicant.example",
        **_registrations(interconnector().operator_country, _APPLICANT_NUMBER),
    }
    extract = _document("Company register extract", _APPLICANT)
    submit_application(details=details, warranties=WARRANTIES, documents=[extract], now=now)


def _registrations(country: str, number: int) -> dict[str, str]:
    return {
        "country": country,
        "company_number": f"{number:08}",
        "vat_number": _vat_number(country, number),
        "iban": fictional_iban(number),
        "bic": FICTIONAL_BIC,
    }


def _document(title: str, firm: str) -> Upload:
    content = BytesIO()
    page = Canvas(content)
    page.drawString(72, 750, f"{title} of {firm}. Made up for the demo.")
    page.save()
    return Upload(f"{title}.pdf", content.getvalue())


def _vat_number(country: str, number: int) -> str:
    """Return one that passes the country's check, from its lowest or its highest series.

    Failing that any will do, since an invoice without one would be held.
    """
    for first, length, (before, after) in product("09", range(7, 13), _VAT_AFFIXES):
        for check in range(100):
            code = f"{country}{before}{first}{number:0{length - 3}}{check:02}{after}"
            try:
                vatin.validate(code)
            except (InvalidChecksum, InvalidComponent):
                continue
            except ValidationError:
                break
            return read_codes({"vat_number": code})["vat_number"]
    return fictional_vat_number(country, number)
