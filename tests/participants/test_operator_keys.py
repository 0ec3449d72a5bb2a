import pytest
from django.contrib.auth.models import Group
from django.utils import timezone
from rest_framework.test import APIClient

from market.actors import Desk
from market.errors import InputError, NotAllowed
from market.models import AuditRecord
from participants.models import ApiKey, OperatorScope, User
from participants.selectors.users import actor_for
from participants.services.api_keys import issue_key, revoke_key
from tests.api import client_for, error_of
from tests.factories import ACCOUNTANT, acting_for, make_participant, make_staff, make_user

KEYS = "/admin/participants/apikey/"
MAKE = f"{KEYS}do/make-key/"
OPERATIONS = "/api/v1/operations/"
WRITES = {
    ("post", "announcements/"): "auctions",
    ("post", "auctions/X/restrict/"): "auctions",
    ("post", "contestations/1/uphold/"): "auctions",
    ("post", "gates/1/cancel/"): "gates",
    ("post", "outages/"): "capability",
    ("put", "participants/X/bids/X/"): "fallback",
    ("put", "participants/X/nominations/2027-02-25/day-ahead/NL-GB/"): "fallback",
    ("post", "participants/X/suspend/"): "standing",
    ("get", "auctions/"): "read",
}


@pytest.fixture
def operator(db):
    return make_staff()


def use(secret):
    return APIClient().get(f"{OPERATIONS}auctions/", headers={"Authorization": f"Bearer {secret}"})


def issue(user, *scopes):
    return issue_key(actor=actor_for(user), user=user, name="A", scopes=scopes, now=timezone.now())


def test_an_operator_makes_a_key_in_the_admin_sees_it_once_and_revokes_it(client, operator):
    client.force_login(operator)

    page = client.post(MAKE, {"name": "Dispatch", "scopes": ["read"], "lifetime_days": 30})

    secret, key = page.context["secret"], ApiKey.objects.get(user=operator)
    assert secret in page.text
    assert "no-store" in page["Cache-Control"]
    assert use(secret).status_code == 200
    assert secret not in client.get(KEYS).text + client.get(f"{KEYS}{key.pk}/change/").text

    client.post(f"{KEYS}{key.pk}/do/revoke-key/", {"reason": "Replaced."})

    assert error_of(use(secret)) == (401, "key_revoked")
    assert list(AuditRecord.objects.order_by("id").values_list("actor", "action")) == [
        ("operations", "api_key.issued"),
        ("operations", "api_key.revoked"),
    ]


def test_finance_gets_no_key(client, db):
    accountant = make_staff(Desk.FINANCE)
    client.force_login(accountant)
    assert client.get(MAKE).status_code == 403
    with pytest.raises(NotAllowed):
        issue(accountant, "read")


def test_participants_and_operators_cannot_have_each_others_scopes(operator):
    for user, scope in ((make_user(make_participant()), "auctions"), (operator, "manage")):
        with pytest.raises(InputError, match="Choose from read"):
            issue(user, "read", scope)


def test_a_key_has_only_the_rights_that_its_operator_still_has(operator):
    _, secret = issue(operator, "read")

    operator.groups.set([Group.objects.get(name=Desk.FINANCE)])
    assert error_of(use(secret)) == (403, "staff_only")

    User.objects.update(is_staff=False, is_superuser=True)
    assert error_of(use(secret)) == (401, "key_revoked")


def test_only_operators_revoke_an_operators_key(operator):
    key, secret = issue(operator, "read")
    for actor in (ACCOUNTANT, acting_for(make_participant())):
        with pytest.raises(NotAllowed):
            revoke_key(actor=actor, key=key, now=timezone.now())
    assert use(secret).status_code == 200


@pytest.mark.parametrize("scope", OperatorScope.values)
def test_each_scope_opens_only_its_own_actions(operator, scope):
    api = client_for(operator, [scope])
    opened = {
        (method, path)
        for method, path in WRITES
        if getattr(api, method)(OPERATIONS + path).status_code != 403
    }
    assert opened == {request for request, needed in WRITES.items() if needed == scope} != set()
