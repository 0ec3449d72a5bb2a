"""Where a webhook may point, and how its messages are signed."""

import base64
import hmac
import re
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv6Address, ip_network
from urllib.parse import urlsplit

from market.errors import InputError

SECRET_MARK = "whsec_"
LONGEST_URL = 500

_PORTS = {"https": 443, "http": 80}
_GLOBAL_IPV6 = ip_network("2000::/3")
# Tunnels, which can lead to any IPv4 address, and blocks that some Pythons take for global.
_NOT_PUBLIC = tuple(
    ip_network(block)
    for block in ("192.0.0.0/24", "192.88.99.0/24", "2001::/23", "2002::/16", "3fff::/20")
)


@dataclass(frozen=True)
class Target:
    is_https: bool
    host: str
    port: int
    path: str


def read_target(url: str) -> Target:
    if not re.fullmatch(rf"[!-~]{{1,{LONGEST_URL}}}", url):
        raise _invalid(f"Use at most {LONGEST_URL} ASCII characters, without spaces.")
    try:
        parts = urlsplit(url)
        port = parts.port
        host = (parts.hostname or "").encode("idna").decode()
    except ValueError:
        raise _invalid("The host or the port is malformed.") from None
    if parts.scheme not in _PORTS or not host or port == 0:
        raise _invalid("Give a full address, such as https://example.com/midsea.")
    if "@" in parts.netloc:
        raise _invalid("Leave out the user name and password; messages are signed instead.")
    path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    return Target(parts.scheme == "https", host, port or _PORTS[parts.scheme], path)


def is_public(address: IPv4Address | IPv6Address) -> bool:
    if address.version == 6 and address not in _GLOBAL_IPV6:
        return False
    special = address.is_multicast or any(address in block for block in _NOT_PUBLIC)
    return address.is_global and not special


def signed_headers(*, secret: str, message_id: str, timestamp: int, body: bytes) -> dict[str, str]:
    """Sign as the Standard Webhooks specification does, so that its libraries can verify."""
    key = base64.b64decode(secret.removeprefix(SECRET_MARK))
    digest = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return {
        "Webhook-Id": message_id,
        "Webhook-Timestamp": str(timestamp),
        "Webhook-Signature": f"v1,{base64.b64encode(digest).decode()}",
    }


def _invalid(message: str) -> InputError:
    return InputError("invalid_url", message, field="url")
