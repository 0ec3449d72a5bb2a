"""On a border without GB and NL, nothing that anyone is shown or sent names them."""

import re
from dataclasses import replace

import pytest

from market.models import AuditRecord
from market.services import outbox
from participants.models import Notice, User
from tests.access.test_every_route import is_turned_away
from tests.access.walking import Address, Visitor, admin_addresses, listed_addresses, text_of
from tests.access.world import World
from tests.borders import install_border

_DEFAULT_BORDER = re.compile(
    r"\b(GB|NL|UK|NGESO|NGET)\b|10Y(GB|NL)|10YDOM-1001A0028|10X1001A1001A"
    r"|(?i:dutch|brit(ain|ish|ned)|netherlands|england|united kingdom|london|amsterdam|tennet"
    r"|elexon|BM Unit|programme responsible|physical notification|metered volumes<|north sea)"
    r"|metered-volumes|physical-notifications|bm_unit|programme_responsible|use_of_system"
)


def mentions(where, text):
    return {
        f"{where}: {text[max(found.start() - 40, 0) : found.end() + 40]!r}"
        for found in _DEFAULT_BORDER.finditer(text)
    }


def moved(address):
    url = address.url.replace("NL-GB", "DK1-BE").replace("/GB/", "/BE/").replace("/NL/", "/DK1/")
    return replace(address, url=url.replace("report=programme", "report=programme&zone=BE"))


@pytest.mark.slow
def test_no_page_file_or_mail_names_the_default_border(db, time_machine, mailoutbox):
    install_border("fable-link")
    world = World(time_machine)
    owner, superuser = Visitor(world.owner), Visitor(User.objects.create_superuser("root"))
    listed = [moved(each) for each in listed_addresses(world.names) if "get" in each.methods]
    # The oldest records are of the change from the default border.
    trail = AuditRecord.objects.filter(actor="midsea setup").values_list("pk", flat=True)
    records = [Address("staff", f"/admin/market/auditrecord/{pk}/change/") for pk in trail]
    visits = [
        *((superuser if each.audience == "staff" else owner, each) for each in listed),
        *((Visitor(), each) for each in listed if each.audience == "anyone" and not each.is_api),
        *((superuser, each) for each in [*admin_addresses(), *records]),
    ]

    found, unreached = set(), []
    for visitor, address in visits:
        response = visitor.send("get", address)
        found |= mentions(address.url, text_of(response))
        if address.audience in ("members", "owner") and is_turned_away(response, "get"):
            unreached.append(address.url)
    outbox.run_due()
    for message in [*mailoutbox, *Notice.objects.all()]:
        found |= mentions(message.subject, f"{message.subject} {message.body}")

    assert (unreached, len(mailoutbox) > 5, len(records) > 3) == ([], True, True)
    assert not found, "\n".join(sorted(found))


def test_the_schema_follows_the_border_and_keeps_all_on_the_default_one(db, client):
    def offered():
        schema = client.get("/api/v1/schema/", headers={"Accept": "application/json"}).json()
        query = schema["paths"]["/api/v1/files/volumes/"]["get"]["parameters"]
        [report] = (each["schema"]["enum"] for each in query if each["name"] == "report")
        firm = schema["components"]["schemas"]["Organisation"]["properties"]
        return len(report), "production_bm_unit" in firm, "ean" in firm

    assert offered() == (3, True, True)
    install_border("mirage-link")
    assert offered() == (3, True, False)
    install_border("fable-link")
    assert offered() == (1, False, False)
