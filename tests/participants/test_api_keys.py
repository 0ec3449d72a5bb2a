from datetime import timedelta

import pytest
import time_machine
from django.core import serializers
from django.utils import timezone
from rest_framework.test import APIClient

from market.actors import Role
from market.errors import NotAllowed
from market.models import AuditRecord
from market.services.training import set_training_clock
from participants.models import ApiKey, Scope, StoredAnswer
from participants.selectors.users import actor_for
from participants.services.api_keys import issue_key
from tests.api import client_for, error_of
from tests.factories import OPERATOR, make_participant, make_user

KEYS = "/api/v1/keys/"


@pytest.fixture
def trader(db):
    return make_user(make_participant(), Role.TRADER)


def new_key(client, **fields):
    body = {"name": "Robot", "scopes": ["read"], **fields}
    return client.post(KEYS, body, headers={"Idempotency-Key": "a"})


def use(secret):
    return APIClient().get(KEYS, headers={"Authorization": f"Bearer {secret}"})


def test_a_new_key_works_and_its_secret_is_stored_nowhere(trader):
    secret = new_key(client_for(trader)).json()["secret"]
    assert use(secret).json()["results"][0]["last_used_at"] is not None
    stored = serializers.serialize("json", [*ApiKey.objects.all(), *AuditRecord.objects.all()])
    assert secret not in stored + bytes(StoredAnswer.objects.get().body).decode()
    assert error_of(use(secret[:-1])) == (401, "key_unknown")


def test_a_key_expires_by_the_real_clock(trader, settings):
    secret = new_key(client_for(trader), lifetime_days=2).json()["secret"]
    settings.TRAINING = True
    set_training_clock(actor=OPERATOR, to=timezone.now() + timedelta(days=400))
    assert use(secret).status_code == 200
    with time_machine.travel(timezone.now() + timedelta(days=2)):
        assert error_of(use(secret)) == (401, "key_expired")


def test_a_key_ends_with_its_user(trader):
    api = client_for(trader)
    trader.is_active = False
    trader.save()
    assert error_of(api.get(KEYS)) == (401, "key_revoked")


def test_a_key_cannot_make_a_mightier_one(trader):
    api = client_for(trader, [Scope.MANAGE, Scope.READ])
    assert error_of(new_key(api, scopes=["trade"])) == (403, "scope_required")


def test_a_key_is_revoked_by_its_admin_and_not_by_colleagues_or_strangers(trader):
    key = new_key(client_for(trader)).json()
    url = f"{KEYS}{key['id']}/"
    for other in (make_user(trader.participant, Role.VIEWER), make_user(make_participant("Birch"))):
        assert client_for(other).delete(url).status_code == 404
    assert use(key["secret"]).status_code == 200
    assert client_for(make_user(trader.participant)).delete(url).status_code == 204
    assert error_of(use(key["secret"])) == (401, "key_revoked")


def test_not_even_an_admin_gets_a_key_in_anothers_name(trader):
    admin = actor_for(make_user(trader.participant))
    with pytest.raises(NotAllowed):
        issue_key(actor=admin, user=trader, name="A", scopes=["read"], now=timezone.now())


def test_a_user_has_at_most_twenty_keys(trader):
    *_, api = (client_for(trader) for _ in range(20))
    assert error_of(new_key(api)) == (409, "too_many_keys")


def test_a_session_does_not_open_the_api(client, trader):
    client.force_login(trader)
    assert error_of(client.get(KEYS)) == (401, "not_authenticated")
