"""The guard, with a stubbed resolver. Nothing here opens a connection."""

import socket

import pytest

from market.errors import InputError
from market.services import outbox
from participants.models import Topic, Webhook
from participants.rules.webhooks import Target, read_target
from participants.services.notices import Message, notify
from participants.services.webhook_transport import permitted_addresses
from participants.services.webhooks import add_webhook
from tests.factories import acting_for, at, make_participant

URL = "https://hooks.example/midsea"
PUBLIC = "93.184.215.14"


@pytest.fixture(autouse=True)
def answers(monkeypatch):
    """The addresses that every name resolves to."""
    addresses = []

    def resolve(host, port, **_):
        if not addresses:
            raise socket.gaierror
        return [(0, 0, 0, "", (address, port)) for address in addresses]

    monkeypatch.setattr("participants.services.webhook_transport.getaddrinfo", resolve)
    monkeypatch.setattr(socket, "create_connection", lambda *_: pytest.fail("It connected."))
    return addresses


def refusal_of(url):
    with pytest.raises(InputError) as refusal:
        permitted_addresses(read_target(url))
    return refusal.value.code


@pytest.mark.parametrize("address", [PUBLIC, "2a00:1450::1"])
def test_a_public_https_address_is_accepted(answers, address):
    answers.append(address)
    assert permitted_addresses(read_target(URL)) == [address]


@pytest.mark.parametrize(
    "address",
    [
        *("0.0.0.0", "10.1.2.3", "100.64.0.1", "127.0.0.1", "169.254.1.1", "172.16.0.1"),
        *("192.0.0.100", "192.168.1.1", "198.18.0.1", "224.0.0.1", "255.255.255.255"),
        *("::", "::1", "::ffff:10.0.0.1", "64:ff9b::a00:1", "2002:a00:1::", "2001::1"),
        *("fd00::1", "fe80::1%eth0", "fec0::1", "ff0e::1"),
    ],
)
def test_one_address_that_is_not_public_spoils_a_name(answers, address):
    answers += [PUBLIC, address]
    assert refusal_of(URL) == "address_not_public"


def test_a_name_that_does_not_resolve_is_refused_in_the_same_words():
    assert refusal_of(URL) == "address_not_public"


def test_only_a_host_that_the_operator_names_may_be_private_or_plain(answers, settings):
    answers.append("10.1.2.3")
    settings.WEBHOOK_HOSTS = ["hooks.example"]
    assert permitted_addresses(read_target("http://HOOKS.example:81")) == ["10.1.2.3"]
    assert refusal_of("http://hooks.example.other.example/") == "https_required"
    assert refusal_of("https://other.example/") == "address_not_public"


@pytest.mark.parametrize(
    "url",
    [
        *("", "hooks.example", "ftp://hooks.example", "https://", "https://[::1", "https://a..b/"),
        *("https://a.example:0", "https://a.example:99999", "https://me:pw@a.example"),
        *("https://a.example/\r\nHost: b", "https://ä.example", f"https://a.example/{'x' * 500}"),
    ],
    ids=lambda url: ascii(url[:30]),
)
def test_a_malformed_address_is_refused(url):
    assert refusal_of(url) == "invalid_url"


def test_an_address_keeps_its_query_and_drops_its_fragment():
    assert read_target("https://a.example?x=1#top") == Target(True, "a.example", 443, "/?x=1")


def test_a_name_that_turns_private_later_is_refused_at_delivery(db, answers):
    alder, now = make_participant(), at("2027-02-24 09:00")
    answers.append(PUBLIC)
    add_webhook(actor=acting_for(alder), participant=alder, url=URL, topics=["results"], now=now)
    answers[:] = ["10.1.2.3"]
    notify([Message(alder.pk, Topic.RESULTS, "Results")], now=now)
    outbox.run_due()
    assert "does not resolve to public" in Webhook.objects.get().last_error
