"""Posting to an address that a participant chose, without opening a way into our own network.

This uses http.client, because it follows no redirect, obeys no proxy setting, and can be handed
a connection to the very address that was checked.
"""

import socket
import ssl
import threading
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from ipaddress import ip_address
from socket import getaddrinfo

from django.conf import settings

from market.errors import InputError
from market.services.outbox import DeliveryError
from participants.rules.webhooks import Target, is_public, read_target

_CONNECT_SECONDS = 4
_ANSWER_SECONDS = 10.0
_ADDRESSES_TRIED = 3


def permitted_addresses(target: Target) -> list[str]:
    """Look the host up, and refuse it unless it is public HTTPS or the operator has allowed it."""
    is_allowed = target.host in settings.WEBHOOK_HOSTS
    if not (target.is_https or is_allowed):
        raise InputError("https_required", "The address must begin with https://.", field="url")
    addresses = _resolve(target)
    if addresses and (is_allowed or all(is_public(ip_address(each)) for each in addresses)):
        return addresses
    # One message for both cases, so that it does not tell which internal names exist.
    message = f"{target.host} does not resolve to public addresses only."
    raise InputError("address_not_public", message, field="url")


def post(url: str, *, headers: Mapping[str, str], body: bytes) -> None:
    """Raise DeliveryError unless the receiver answers with a 2xx status in time."""
    try:
        target = read_target(url)
        with _connect(permitted_addresses(target), target.port) as plain, _deadline(plain):
            status = _exchange(plain, target, headers, body)
    except InputError as error:
        raise DeliveryError(str(error)) from error
    except ssl.SSLCertVerificationError as error:
        raise DeliveryError(f"The certificate was refused: {error.verify_message}") from error
    except OSError as error:
        raise DeliveryError(f"The connection failed: {error.strerror or error}.") from error
    except HTTPException as error:
        raise DeliveryError("The answer was not HTTP.") from error
    if not 200 <= status < 300:
        raise DeliveryError(f"The receiver answered with status {status}.")


def _resolve(target: Target) -> list[str]:
    try:
        found = getaddrinfo(target.host, target.port, type=socket.SOCK_STREAM)
    except OSError:
        return []
    return [str(address[0]) for *_, address in found]


def _connect(addresses: list[str], port: int) -> socket.socket:
    *others, last = addresses[:_ADDRESSES_TRIED]
    for address in others:
        with suppress(OSError):
            return socket.create_connection((address, port), _CONNECT_SECONDS)
    return socket.create_connection((last, port), _CONNECT_SECONDS)


@contextmanager
def _deadline(connection: socket.socket) -> Iterator[None]:
    """Cut the connection when time is up. A timeout alone starts anew with every byte."""
    expired = threading.Event()
    connection.settimeout(None)
    # TLS takes the original socket over, so the timer needs a handle of its own.
    with connection.dup() as handle:

        def cut() -> None:
            expired.set()
            with suppress(OSError):
                handle.shutdown(socket.SHUT_RDWR)

        timer = threading.Timer(_ANSWER_SECONDS, cut)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            if expired.is_set():
                raise DeliveryError(f"There was no answer within {_ANSWER_SECONDS:g} seconds.")


def _exchange(plain: socket.socket, target: Target, headers: Mapping[str, str], body: bytes) -> int:
    with closing(HTTPConnection(target.host, target.port)) as connection:
        connection.sock = plain
        if target.is_https:
            connection.default_port = 443
            context = ssl.create_default_context()
            connection.sock = context.wrap_socket(plain, server_hostname=target.host)
        connection.request("POST", target.path, body, dict(headers))
        with connection.getresponse() as response:
            return response.status
