"""Delivery to a receiver of the test's own, on loopback, with certificates made for it."""

import shutil
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler

import pytest

from market.models import AuditRecord, OutboxEntry, OutgoingDocument
from market.services import lanes, outbox
from midsea.sending import channels
from participants.services import webhook_transport
from tests.sending.office import add, files, retry_now, statuses
from tests.servers import Hung, serving

pytestmark = pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")

TOKEN = "s3cret-of-the-grid"


class Receiver(BaseHTTPRequestHandler):
    def setup(self):
        self.request = self.server.tls.wrap_socket(self.request, server_side=True)
        super().setup()

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.received.append((self.path, self.headers, body, self.request.getpeercert()))
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def finish(self):
        super().finish()
        self.request.close()

    def log_message(self, *args):
        pass


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    for name in ("grid.test", "cable.test", "other.test"):
        command = (
            f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -keyout "
            f"{name}.key -out {name}.crt -subj /CN={name} -addext subjectAltName=DNS:{name}"
        )
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return folder


@pytest.fixture
def credentials(settings, keys, monkeypatch):
    monkeypatch.setattr(
        webhook_transport, "getaddrinfo", lambda _, port, **__: [(0, 0, 0, "", ("127.0.0.1", port))]
    )
    folder = settings.CREDENTIALS_DIR / "grid"
    folder.mkdir(parents=True)
    shutil.copy(keys / "grid.test.crt", folder / "ca.pem")
    (folder / "token").write_text(f"\ufeff{TOKEN}\r\n")
    return folder


@pytest.fixture
def receiver(notes, keys, credentials):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(keys / "grid.test.crt", keys / "grid.test.key")
    with serving(Receiver, tls=tls, status=202, handle_error=lambda *_: None) as server:
        add(url=f"https://grid.test:{server.port}/in", credentials="grid")
        yield server


def error():
    return OutgoingDocument.objects.last().error


def test_a_document_is_posted_with_its_numbers_and_the_token(notes, receiver):
    notes.say("mon", "a")
    [(path, headers, body, _)] = receiver.received
    assert (path, body, statuses()) == ("/in", b"1 v1 a", ["sent"])
    expected = {
        "Authorization": f"Bearer {TOKEN}",
        "Content-Type": "text/plain",
        "Content-Disposition": 'attachment; filename="note_000000001_mon_v1.txt"',
        "Midsea-Kind": "note",
        "Midsea-Sequence": "1",
        "Midsea-Version": "1",
    }
    assert {name: headers[name] for name in expected} == expected


def test_a_receiver_that_asks_for_a_client_certificate_gets_it(notes, receiver, keys, credentials):
    receiver.tls.verify_mode = ssl.CERT_REQUIRED
    receiver.tls.load_verify_locations(keys / "cable.test.crt")
    notes.say("mon", "a")
    assert (receiver.received, statuses()) == ([], ["waiting"])
    (credentials / "token").unlink()
    pair = [(keys / f"cable.test.{part}").read_text() for part in ("crt", "key")]
    (credentials / "client.pem").write_text("".join(pair))
    retry_now()
    [(_, headers, _, certificate)] = receiver.received
    assert certificate["subjectAltName"] == (("DNS", "cable.test"),)
    assert "Authorization" not in headers


@pytest.mark.parametrize("trusted", [None, "other.test"])
def test_a_server_that_is_not_trusted_gets_nothing(notes, receiver, keys, credentials, trusted):
    (credentials / "ca.pem").unlink()
    if trusted:
        # It is trusted, but for another name.
        shutil.copy(keys / f"{trusted}.crt", credentials / "ca.pem")
        receiver.tls.load_cert_chain(keys / f"{trusted}.crt", keys / f"{trusted}.key")
    notes.say("mon", "a")
    assert (receiver.received, "certificate was refused" in error()) == ([], True)


@pytest.mark.parametrize(
    ("status", "outcome"), [(307, "waiting"), (401, "waiting"), (503, "waiting"), (422, "refused")]
)
def test_only_a_verdict_on_the_document_ends_the_attempts(notes, receiver, status, outcome):
    receiver.status = status
    notes.say("mon", "a")
    assert ([path for path, *_ in receiver.received], statuses()) == (["/in"], [outcome])
    assert f"status {status}" in error()


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("token", f"{TOKEN}\nX-Other: 1", "must hold the token alone"),
        ("token", None, "holds neither token nor client.pem"),
        ("client.pem", TOKEN, "must hold a certificate and its unencrypted key"),
        ("ca.pem", TOKEN, "must hold a certificate, in PEM"),
    ],
)
def test_faulty_credentials_are_named_and_never_quoted(
    notes, receiver, credentials, caplog, name, content, complaint
):
    (credentials / name).write_text(content) if content else (credentials / name).unlink()
    notes.say("mon", "a")
    assert (complaint in error(), receiver.received) == (True, [])
    kept = [list(model.objects.values()) for model in (AuditRecord, OutboxEntry, OutgoingDocument)]
    assert TOKEN not in f"{kept}{caplog.text}"


def test_a_receiver_that_hangs_is_given_up(notes, credentials, monkeypatch):
    monkeypatch.setattr(channels, "_ANSWER_SECONDS", 0.1)
    with serving(Hung) as hung:
        add(url=f"https://grid.test:{hung.port}/", credentials="grid")
        notes.say("mon", "a")
    assert error() == "There was no answer within 0.1 seconds."


@pytest.mark.slow
def test_while_a_receiver_hangs_steps_run_and_another_destination_is_served(
    transactional_db, kind_of_notes, credentials
):
    release, called = threading.Event(), threading.Event()

    class Stuck(Hung):
        def talk(self):
            called.set()
            release.wait(30)

    with serving(Stuck) as stuck:
        add(url=f"https://grid.test:{stuck.port}/", credentials="grid")
        kind_of_notes.order("mon", "a")
        outbox.run_due(lane=OutboxEntry.objects.get().lane)
        worker = threading.Thread(target=lanes.run_side_by_side)
        worker.start()
        try:
            assert called.wait(20)
            add("Other")
            kind_of_notes.order("tue", "b")
            for _ in range(400):
                if len([name for name in files("other") if name[0] != "."]) == 2:
                    break
                release.wait(0.05)
            waiting = OutgoingDocument.objects.filter(destination__name="Grid").last()
            assert (len(files("other")), waiting.status, waiting.error) == (2, "waiting", "")
        finally:
            release.set()
            worker.join(30)
