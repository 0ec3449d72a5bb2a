"""Calling the API as a program would, with a real key."""

from datetime import UTC, datetime

from rest_framework.test import APIClient

from participants.models import ApiKey, OperatorScope, Scope
from participants.selectors.users import actor_for
from participants.services.api_keys import issue_key


def key_for(user, scopes=None):
    """Return the secret of a key that stays valid wherever a test moves the clock."""
    scopes = scopes or tuple(Scope if user.participant else OperatorScope)
    key, secret = issue_key(
        actor=actor_for(user), user=user, name="Tests", scopes=scopes, now=datetime.now(UTC)
    )
    never = datetime(2200, 1, 1, tzinfo=UTC)
    ApiKey.objects.filter(pk=key.pk).update(expires_at=never, last_used_at=never)
    return secret


def client_for(user, scopes=None):
    client = APIClient()
    client.credentials(HTTP_AUTHORIZATION=f"Bearer {key_for(user, scopes)}")
    return client


def error_of(response):
    """Return the status and the first error's code."""
    return response.status_code, response.json()["errors"][0]["code"]
