"""No one person says where invoices are paid, or who gets the income."""

from fractions import Fraction
from io import StringIO

import pytest
from django.core.management import call_command
from django.forms.models import model_to_dict

from market.backoffice.actions import admin_url
from market.models import ApprovalRequest, Interconnector, Zone
from midsea.setup.reading import SHIPPED
from settlement_rules.models import SharingKey
from tests.approvals.staff import changes, request_made_by
from tests.participants.onboarding.affairs import IBAN, NOW

FILE = f"""
operator: {{iban: {IBAN}}}
owners: [{{valid_from: 2027-04-01, Own Pocket: 1}}]
"""


def edit(member, row, **values):
    data = model_to_dict(row) | values | {"reason_for_change": "Agreed"}
    return member.post(admin_url(type(row), "change", row.pk), data)


def post_key(member, url, shares, **fields):
    data = {"first_zone": "ES", "second_zone": "PT", "reason_for_change": "Agreed"} | fields
    data |= {"shares-TOTAL_FORMS": len(shares), "shares-INITIAL_FORMS": 0}
    for index, (party, share) in enumerate(shares):
        data |= {f"shares-{index}-party": party, f"shares-{index}-share": share}
    return member.post(url, data)


@pytest.fixture
def setup(tmp_path):
    def run(text, *flags):
        (path := tmp_path / "border.yaml").write_text(text)
        call_command("setup", str(path), *flags, stdout=(printed := StringIO()))
        return printed.getvalue()

    return run


@pytest.fixture
def _open():
    Interconnector.objects.update(opened_at=NOW)


def test_the_operator_s_account_is_changed_by_two_also_before_the_opening(olga, fay):
    cable = Interconnector.objects.get()
    assert "IBAN" in str(edit(olga, cable, iban="NL00").context["adminform"].form.errors).upper()
    asked = request_made_by(lambda: edit(olga, cable, iban=IBAN))
    assert changes(asked) == {"IBAN": ("None", IBAN)}
    assert Interconnector.objects.get().iban == ""
    fay.approve(asked)
    assert Interconnector.objects.get().iban == IBAN


def test_a_sharing_key_is_added_changed_and_deleted_by_two(olga, fay):
    add, keys = admin_url(SharingKey, "add"), SharingKey.objects.filter(first_zone="ES")
    assert "sum to 1/3" in post_key(olga, add, [("West", "1/3")]).text
    asked = request_made_by(lambda: post_key(olga, add, [("West", "1/3"), ("East", "2/3")]))
    assert changes(asked) == {"Key ES-PT": ("None", "West: 1/3; East: 2/3")}
    assert not keys.exists()
    fay.approve(asked)

    change = admin_url(SharingKey, "change", keys.get().pk)
    asked = request_made_by(lambda: post_key(fay, change, [("Own Pocket", "1")]))
    assert changes(asked) == {"Key ES-PT": ("West: 1/3; East: 2/3", "Own Pocket: 1")}
    assert keys.get().as_key().shares["West"] == Fraction(1, 3)

    fay.approve(olga.ask(keys.get(), "delete-key"))
    assert not keys.exists()
    assert "Something has changed" in olga.press(asked, "approve").text


@pytest.mark.usefixtures("_open")
def test_a_system_operator_is_replaced_by_two_and_a_zone_renamed_by_one(olga, otto):
    zone = Zone.objects.get(code="NL")
    edit(olga, zone, name="Holland")
    zone.refresh_from_db()
    assert (zone.name, ApprovalRequest.objects.count()) == ("Holland", 0)
    otto.approve(request_made_by(lambda: edit(olga, zone, system_operator="Own Pocket")))
    assert Zone.objects.get(code="NL").system_operator == "Own Pocket"


def test_a_border_file_applies_at_once_until_the_market_opens(setup):
    setup(SHIPPED["fable-link"].read_text())
    assert not ApprovalRequest.objects.exists()
    assert set(Zone.objects.values_list("code", flat=True)) == {"BE", "DK1"}


@pytest.mark.usefixtures("_open")
@pytest.mark.slow
def test_on_an_open_market_a_border_file_waits_for_two_operators(setup, olga, otto):
    assert "Would make" in setup(FILE, "--check")
    assert not ApprovalRequest.objects.exists()
    assert "Nothing changes until" in setup(FILE)
    asked = ApprovalRequest.objects.get()
    assert changes(asked)["operator.iban"] == ("None", IBAN)
    assert Interconnector.objects.get().iban == ""

    # Olga may be the one who ran the command.
    olga.approve(asked)
    assert "A colleague decides" in olga.press(asked, "approve").text
    assert Interconnector.objects.get().iban == ""
    assert otto.waiting().count("Approve for olga: Apply a border file") == 1
    otto.approve(asked)

    assert (asked.requested_by, asked.approved_by) == ("olga", "otto")
    assert Interconnector.objects.get().iban == IBAN
    assert SharingKey.objects.filter(shares__party="Own Pocket").exists()
    assert "No changes" in setup(FILE)
    assert ApprovalRequest.objects.count() == 1
