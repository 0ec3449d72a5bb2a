"""Turning routes.txt and the admin into requests, and reading what comes back."""

import json
import re
from collections import defaultdict
from dataclasses import dataclass, field
from io import BytesIO
from itertools import product
from pathlib import Path
from urllib.parse import urlsplit
from zipfile import ZipFile

from django.contrib import admin
from django.contrib.contenttypes.models import ContentType
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, resolve
from pypdf import PdfReader

from tests.api import key_for

_METHODS = ("get", "post", "put", "patch", "delete")


@dataclass(frozen=True)
class Address:
    audience: str
    url: str
    body: dict = field(default_factory=dict)

    @property
    def is_api(self):
        return self.url.startswith("/api/")

    @property
    def view(self):
        return resolve(urlsplit(self.url).path).func

    @property
    def methods(self):
        view = getattr(self.view, "view_class", None)
        return [name for name in _METHODS if hasattr(view, name)] if view else ["get", "post"]


def listed_addresses(names=None):
    """Read routes.txt. Without names, stand-ins do for finding each address's route."""
    receipt = "00000000-0000-0000-0000-000000000000"
    names = names or defaultdict(lambda: 1, receipt=receipt, sheet="1/1/1")
    for line in Path(__file__).with_name("routes.txt").read_text().splitlines():
        if line and not line.startswith("#"):
            line = re.sub(r"\{(\w+)\}", lambda found: str(names[found[1]]), line)
            audience, template, *body = line.split(maxsplit=2)
            assert audience in ("anyone", "members", "owner", "staff"), line
            for parts in product(*(part.split("|") for part in re.split("[()]", template))):
                yield Address(audience, "".join(parts), *map(json.loads, body))


def routes(patterns=None, prefix=""):
    """Yield the pattern and the view of every route of the platform."""
    for each in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(each, URLResolver):
            yield from routes(each.url_patterns, f"{prefix}{each.pattern}")
        else:
            yield f"{prefix}{each.pattern}", each.callback


def admin_addresses(rows_each=1):
    """Yield every route of the admin, with the newest rows of its model where it names one."""
    ids = {}
    for model in admin.site._registry:
        newest = model._base_manager.order_by("-pk").values_list("pk", flat=True)[:rows_each]
        ids[model._meta.app_label, model._meta.model_name] = list(newest)
    for pattern, _ in routes():
        if pattern.startswith("admin/"):
            pattern = re.sub(r"\^?\(\?P<app_label>(\w+).*\)/\$", r"\1/", pattern)
            pattern = pattern.replace("(?P<url>.*)$", "elsewhere/")
            pattern = pattern.replace("<path:content_type_id>", str(ContentType.objects.first().pk))
            known = ids.get(tuple(pattern.split("/")[1:3])) or [1]
            for url in sorted({re.sub("<[^>]+>", str(id_), pattern) for id_ in known}):
                yield Address("staff", f"/{url}")


class Visitor:
    """A user with a session, and a key with every scope."""

    def __init__(self, user=None):
        self._user = user
        key = user and key_for(user)
        self._client = Client(headers={"Authorization": f"Bearer {key}"} if key else {})

    def send(self, method, address):
        # The walk passes the logout page too.
        if self._user and "_auth_user_id" not in self._client.session:
            self._client.force_login(self._user)
        send = getattr(self._client, method)
        if method == "get":
            return send(address.url)
        if method == "post" and not address.is_api:
            return send(address.url, address.body)
        return send(address.url, address.body, content_type="application/json")

    def try_out(self, method, address):
        """Send it, and take back what it changed."""
        with transaction.atomic():
            response = self.send(method, address)
            transaction.set_rollback(True)
        return response


def is_sent_to_login(response):
    return response.get("Location", "").startswith(("/login/?", "/admin/login/?"))


def text_of(response):
    """Return the headers and the body, with a PDF or a workbook unpacked."""
    content = response.getvalue()
    if content.startswith(b"%PDF-1"):
        text = "\n".join(page.extract_text() for page in PdfReader(BytesIO(content)).pages)
    elif content.startswith(b"PK"):
        with ZipFile(BytesIO(content)) as workbook:
            text = "\n".join(workbook.read(name).decode() for name in workbook.namelist())
    else:
        text = content.decode()
    return f"{response.serialize_headers().decode()}\n{text}"
