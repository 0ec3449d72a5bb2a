"""Deliveries, to a receiver of these tests' own on loopback."""

import json
import re
import shutil
import ssl
import subprocess
import threading
import time
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
import time_machine
from django.db import transaction
from django.utils import timezone

from market.actors import Role
from market.models import OutboxEntry
from market.services import outbox
from participants.models import StoredAnswer, Topic, Webhook
from participants.services import webhook_transport
from participants.services.notices import Message, notify
from participants.services.webhooks import webhook_entries
from tests.api import client_for, error_of
from tests.factories import at, make_participant, make_user

MANUAL = Path(__file__).parents[2] / "docs" / "api.md"
WEBHOOKS = "/api/v1/webhooks/"


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.received.append((self.path, self.headers, body))
        if self.server.status is None:
            self.dawdle()
            return
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def dawdle(self):
        with suppress(OSError):
            for byte in b"HTTP/1.0 200 OK\r\nX: " + b"x" * 100:
                self.wfile.write(bytes([byte]))
                time.sleep(0.02)

    def log_message(self, *args):
        pass


@pytest.fixture
def receiver(settings, monkeypatch):
    """A server that only the stubbed resolver knows by name, so a second look-up would fail."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.received, server.status = [], 204
        server.host = f"receiver.test:{server.server_port}"
        settings.WEBHOOK_HOSTS = ["receiver.test"]
        found = [(0, 0, 0, "", server.server_address)]
        monkeypatch.setattr(webhook_transport, "getaddrinfo", lambda *_, **__: found)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def alder(db):
    return make_participant()


@pytest.fixture
def api(alder):
    return client_for(make_user(alder))


def subscribe(api, receiver, scheme="http", **options):
    body = {"url": f"{scheme}://{receiver.host}/in?desk=1", "topics": ["results"]}
    return api.post(WEBHOOKS, body, **options)


def tell(participant, topic=Topic.RESULTS):
    message = Message(participant.pk, topic, "Won 60 MW at €7.10", data={"price": Decimal("7.10")})
    notify([message], now=at("2027-02-24 09:15"))
    outbox.run_due()


def test_a_delivery_is_the_notice_signed_as_the_manual_says(api, alder, receiver):
    secret = subscribe(api, receiver).json()["secret"]
    tell(alder)
    [(path, headers, body)] = receiver.received
    assert (path, headers["Host"]) == ("/in?desk=1", receiver.host)
    example = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1], example)
    assert example["is_from_midsea"](secret, headers, body)
    assert not example["is_from_midsea"](secret, headers, body + b" ")
    notice = api.get("/api/v1/notices/?topic=results").json()["results"][0]
    assert json.loads(body) | {"read_at": None} == notice
    assert (notice["data"], notice["sent_at"]) == ({"price": "7.10"}, "2027-02-24T08:15:00Z")


def test_a_webhook_gets_only_its_own_participants_chosen_topics(api, alder, receiver):
    subscribe(api, receiver)
    tell(alder, Topic.INVOICES)
    tell(make_participant("Birch"))
    assert receiver.received == []


@pytest.mark.parametrize("status", [307, 404, 500])
def test_anything_but_success_is_retried_under_the_same_id(api, alder, receiver, status):
    subscribe(api, receiver)
    receiver.status = status
    tell(alder)
    assert f"status {status}" in api.get(WEBHOOKS).json()["results"][0]["last_error"]
    receiver.status = 200
    with time_machine.travel(timezone.now() + timedelta(seconds=11)):
        outbox.run_due()
    (_, first, body), (path, second, same_body) = receiver.received
    assert (path, second["webhook-id"], same_body) == ("/in?desk=1", first["webhook-id"], body)
    assert int(second["webhook-timestamp"]) > int(first["webhook-timestamp"])
    assert Webhook.objects.get().last_error == ""


def test_an_id_is_not_used_again_when_a_restore_has_lost_its_notice(api, alder, receiver):
    subscribe(api, receiver)
    for _ in range(2):
        with transaction.atomic():
            notice = alder.notices.create(id=700, topic="results", sent_at=at("2027-02-24 09:15"))
            outbox.enqueue(webhook_entries(Webhook.objects.all(), notice))
            outbox.run_due()
            transaction.set_rollback(True)
    (_, first, body), (_, second, same_body) = receiver.received
    assert (body, first["webhook-id"] == second["webhook-id"]) == (same_body, False)


def test_while_a_secret_is_changed_both_webhooks_carry_one_id(api, alder, receiver):
    subscribe(api, receiver)
    subscribe(api, receiver)
    tell(alder)
    (_, first, _), (_, second, _) = receiver.received
    assert first["webhook-id"] == second["webhook-id"]


def test_a_name_server_that_hangs_is_given_up(api, alder, receiver, monkeypatch, caplog):
    subscribe(api, receiver)
    over = threading.Event()
    monkeypatch.setattr(webhook_transport, "_LOOK_UP_SECONDS", 0.01)
    monkeypatch.setattr(webhook_transport, "getaddrinfo", lambda *_, **__: over.wait())
    tell(alder)
    refusal = error_of(subscribe(api, receiver))
    over.set()
    assert refusal == (400, "address_not_public")
    assert "does not resolve" in Webhook.objects.get().last_error
    assert caplog.text.count("The look-up of receiver.test was given up") == 2


def test_a_receiver_that_answers_byte_by_byte_is_cut_off(api, alder, receiver, monkeypatch):
    monkeypatch.setattr(webhook_transport, "_ANSWER_SECONDS", 0.2)
    subscribe(api, receiver)
    receiver.status = None
    tell(alder)
    assert Webhook.objects.get().last_error == "There was no answer within 0.2 seconds."


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
@pytest.mark.parametrize(("name", "deliveries"), [("receiver.test", 1), ("other.test", 0)])
def test_the_certificate_must_be_for_the_name(
    api, alder, receiver, tmp_path, monkeypatch, name, deliveries
):
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key "
        f"-out certificate -subj /CN={name} -addext subjectAltName=DNS:{name}"
    )
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "certificate"))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "certificate", tmp_path / "key")
    accept = receiver.get_request
    receiver.get_request = lambda: (context.wrap_socket(accept()[0], server_side=True), ("", 0))
    subscribe(api, receiver, "https")
    tell(alder)
    assert len(receiver.received) == deliveries
    assert ("certificate" in Webhook.objects.get().last_error) == (not deliveries)


def test_a_ping_is_queued_once_at_a_time(api, receiver):
    ping = f"{WEBHOOKS}{subscribe(api, receiver).json()['id']}/ping/"
    assert api.post(ping).status_code == 202
    assert error_of(api.post(ping)) == (409, "ping_waiting")
    outbox.run_due()
    assert [json.loads(body)["topic"] for *_, body in receiver.received] == ["ping"]


def test_a_removed_webhook_gets_nothing_more(api, receiver):
    webhook = f"{WEBHOOKS}{subscribe(api, receiver).json()['id']}/"
    api.post(f"{webhook}ping/")
    assert api.delete(webhook, headers={"Idempotency-Key": "a"}).status_code == 204
    assert api.delete(webhook, headers={"Idempotency-Key": "a"}).status_code == 204
    outbox.run_due()
    assert (receiver.received, OutboxEntry.objects.get().state) == ([], "done")


def test_the_secret_is_shown_once(api, receiver):
    first, repeat = (subscribe(api, receiver, headers={"Idempotency-Key": "a"}) for _ in range(2))
    assert repeat.json() == first.json() | {"secret": None}
    assert b"whsec_" not in api.get(WEBHOOKS).content + bytes(StoredAnswer.objects.get().body)


def test_webhooks_are_for_the_organisations_own_admins(api, alder, receiver):
    webhook = f"{WEBHOOKS}{subscribe(api, receiver).json()['id']}/"
    trader = client_for(make_user(alder, Role.TRADER))
    stranger = client_for(make_user(make_participant("Birch")))
    for client, status in ((trader, 403), (stranger, 404)):
        responses = [client.get(webhook), client.delete(webhook), client.post(f"{webhook}ping/")]
        assert {response.status_code for response in responses} == {status}
    assert error_of(subscribe(trader, receiver)) == (403, "role_required")


def test_a_participant_has_at_most_five_webhooks(api, receiver):
    assert [subscribe(api, receiver).status_code for _ in range(6)] == [201] * 5 + [409]
