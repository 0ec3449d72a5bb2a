"""The pages for notices, API keys and webhooks, and what operators see of them."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from market.actors import Role
from market.admin.outbox import Retry
from market.models import OutboxEntry
from market.services.mail import queue_mail
from midsea.admin.access import RevokeKey
from participants.models import ApiKey, Notice, Topic, Webhook
from participants.selectors.notices import mail_topics_of, unread_notices
from participants.services import webhook_transport
from participants.services.notices import Message, notify
from tests.api import key_for
from tests.factories import at, make_participant, make_staff, make_user

URL = "https://hooks.example/in"


@pytest.fixture
def user(db, client):
    admin = make_user(make_participant(cash=0))
    client.force_login(admin)
    return admin


def tell(user, subject="News"):
    notify([Message(user.participant_id, Topic.BIDS, subject)], now=at("2027-02-24 09:00"))
    return Notice.objects.latest("id")


def test_marking_all_leaves_what_came_after_the_page_unread(client, user):
    tell(user, "<b>Bold</b>")
    page = client.get("/notices/?topic=bids&unread=on")
    assert "&lt;b&gt;Bold" in page.text
    later = tell(user)
    client.post("/notices/read/", {"up_to": page.context["newest_unread"]})
    assert list(unread_notices(user.participant_id)) == [later]
    client.post("/notices/read/", {"notice": later.pk})
    assert not unread_notices(user.participant_id)


def test_a_user_chooses_what_is_mailed(client, user):
    client.post("/notices/mail/", {"topics": ["invoices", "results"]})
    assert mail_topics_of(user) == ["results", "invoices"]


def test_a_key_is_shown_once_and_can_be_revoked(client, user):
    form = {"name": "Robot", "scopes": ["read"], "lifetime_days": 30}
    secret = client.post("/keys/", form).context["secret"]
    headers = {"Authorization": f"Bearer {secret}"}
    assert secret not in client.get("/keys/").text
    assert client.get("/api/v1/keys/", headers=headers).status_code == 200
    client.post(f"/keys/{ApiKey.objects.get().pk}/revoke/")
    assert client.get("/api/v1/keys/", headers=headers).status_code == 401


def test_a_webhook_is_added_tried_and_removed(client, user, monkeypatch):
    public = [(0, 0, 0, "", ("93.184.215.14", 443))]
    monkeypatch.setattr(webhook_transport, "getaddrinfo", lambda *_, **__: public)
    refused = client.post("/webhooks/", {"url": "http://hooks.example/", "topics": ["bids"]})
    assert "https://" in refused.context["form"].errors["url"][0]
    added = client.post("/webhooks/", {"url": URL, "topics": ["bids"]})
    webhook = Webhook.objects.get()
    assert webhook.secret in added.text
    assert webhook.secret not in client.post(f"/webhooks/{webhook.pk}/ping/", follow=True).text
    assert OutboxEntry.objects.get().label.endswith("ping")
    client.post(f"/webhooks/{webhook.pk}/remove/")
    assert not Webhook.objects.exists()


def test_anothers_keys_and_webhooks_do_not_exist(client, user):
    stranger = make_user(make_participant("Birch"))
    key_for(stranger)
    key, hook = ApiKey.objects.get().pk, stranger.participant.webhooks.create(url=URL).pk
    paths = [f"/keys/{key}/revoke/", f"/webhooks/{hook}/ping/", f"/webhooks/{hook}/remove/"]
    assert {client.post(path).status_code for path in paths} == {404}
    client.force_login(make_user(stranger.participant, Role.TRADER))
    assert client.get("/webhooks/").status_code == 403


@pytest.mark.parametrize("path", ["/notices/", "/keys/", "/webhooks/"])
def test_longer_lists_take_no_more_queries(client, user, path):
    counts = []
    for role in (Role.TRADER, Role.VIEWER):
        tell(user)
        key_for(make_user(user.participant, role))
        user.participant.webhooks.create(url=URL)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(path).status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_an_operator_retries_a_mail_without_seeing_its_text(client, db):
    queue_mail(to="a@example.com", subject="Invitation", body="A private link")
    OutboxEntry.objects.update(state="failed", error="Refused")
    entry = OutboxEntry.objects.get()
    client.force_login(make_staff())
    page = client.get(f"/admin/market/outboxentry/{entry.pk}/change/").text
    assert ("Invitation" in page, "A private link" in page) == (True, False)
    client.post(Retry.url_for(entry))
    assert OutboxEntry.objects.get().state == "waiting"


def test_an_operator_revokes_a_leaked_key(client, user):
    key_for(user)
    client.force_login(make_staff())
    key = ApiKey.objects.get()
    page = client.post(RevokeKey.url_for(key), {"reason": "Leaked"}, follow=True).text
    assert (key.prefix in page, key.digest in page) == (True, False)
    assert not ApiKey.objects.valid()
