"""Every name and text in the world is markup. No page, document or table may take it as such."""

import csv
from collections import Counter
from io import BytesIO, StringIO

import pytest
from lxml import etree, html
from openpyxl import load_workbook

from participants.models import User
from tests.access.walking import Visitor, admin_addresses, listed_addresses, text_of
from tests.access.world import MARKUP


def read_page(response):
    page = html.fromstring(f"<div>{response.text}</div>")
    return page.text_content(), page.xpath("//x-raw")


def read_xml(response):
    root = etree.fromstring(response.content)
    return "".join(root.itertext()), root.xpath("//*[local-name() = 'x-raw']")


def read_csv(response):
    cells = [cell for row in csv.reader(StringIO(response.text)) for cell in row]
    return " ".join(cells), [cell for cell in cells if cell.startswith("=")]


def read_workbook(response):
    sheets = load_workbook(BytesIO(response.content))
    cells = [cell for sheet in sheets for row in sheet.iter_rows() for cell in row]
    return " ".join(str(c.value) for c in cells), [c.value for c in cells if c.data_type == "f"]


def read_pdf(response):
    """Markup that a PDF's paragraph took as such would be missing from its text."""
    text = text_of(response)
    return text, text.count("quince") > text.count(f"{MARKUP} quince")


READERS = {
    "text/html": read_page,
    "application/xml": read_xml,
    "text/csv": read_csv,
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet": read_workbook,
    "application/pdf": read_pdf,
}


@pytest.mark.slow
def test_markup_is_shown_as_typed_to_its_owner_and_to_staff(world):
    owner, superuser = Visitor(world.owner), Visitor(User.objects.create_superuser("root"))
    visits = [(owner, address) for address in listed_addresses(world.names)]
    visits += [(superuser, address) for address in admin_addresses(rows_each=2)]
    shown, faults = Counter(), []
    for visitor, address in visits:
        response = visitor.send("get", address)
        media_type = response.get("Content-Type", "").partition(";")[0]
        is_upload = response.content.startswith((b"%PDF-quince", b"%PDF-="))
        if media_type in READERS and not is_upload:
            text, live = READERS[media_type](response)
            shown[media_type] += MARKUP in text
            if live:
                faults.append(address.url)
    assert not faults, "\n".join(faults)
    assert set(+shown) == set(READERS)
