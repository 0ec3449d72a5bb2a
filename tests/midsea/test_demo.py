import json
import os
import re
import shlex
import socket
import subprocess
import sys
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from urllib.request import Request, urlopen

import pytest
import time_machine

from auctions.models import Allocation, Auction
from auctions.selectors.auctions import open_auctions
from invoicing.models import Invoice, Match, Payment
from market import clock
from market.errors import Conflict, InputError
from market.models import Destination
from market.rules.terms import Timescale
from market.services import outbox
from midsea.cli import main
from midsea.demo.market import open_market
from midsea.setup.reading import read_border
from midsea.verification import verify
from nominations.models import Cut, FirmNomination
from participants.models import AccountEntry, Application, Guarantee, Notice, Participant
from participants.services.organisations import OPERATOR_FIELDS, checked_details
from tests.factories import at, make_participant


@pytest.fixture
def training(db, settings, tmp_path):
    settings.TRAINING, settings.DATA_DIR = True, tmp_path
    settings.DROP_DIR = tmp_path / "outgoing"


@contextmanager
def demo(folder):
    """Start the real command, and yield what it prints before it serves."""
    with subprocess.Popen(
        [sys.executable, "-m", "midsea", "demo", "--port", "0"],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])},
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            printed = ""
            while "Ctrl-C" not in printed:
                line = process.stdout.readline()
                assert line, printed
                printed += line
            yield printed
        finally:
            process.terminate()


def run_curl_line(printed):
    _, _, header, address = shlex.split(re.search(r"curl .*", printed)[0])
    with urlopen(Request(address, headers=dict([header.split(": ")]))) as response:
        return json.load(response)


@pytest.mark.slow
def test_the_demo_serves_and_a_second_start_resumes_with_the_same_key(tmp_path):
    with demo(tmp_path) as first:
        address = re.search(r"serving at (\S+)", first)[1]
        with urlopen(address) as page:
            assert b"Midsea" in page.read()
        with urlopen(f"{address}static/midsea/css/tokens.css") as sheet:
            assert sheet.headers.get_content_type() == "text/css"
        rights = run_curl_line(first)
        assert rights["results"]
        operator_key = re.search(r"operations/: (\S+)", first)[1]
        headers = {"Authorization": f"Bearer {operator_key}"}
        with urlopen(Request(f"{address}api/v1/operations/participants/", headers=headers)) as page:
            assert json.load(page)["count"] == 4
    with demo(tmp_path) as second:
        assert run_curl_line(second)["count"] == rights["count"]
    assert re.search(r"API key: \S+", first)[0] in second
    assert operator_key in second
    assert (first.count("Staff: Operators"), first.count("Staff: Finance")) == (2, 2)


# New Year, Easter, a clock change, and the month whose invoice run is the latest.
@pytest.mark.parametrize("today", ["2027-01-20 23:30", "2027-04-15 03:00", "2027-05-31 12:00"])
@pytest.mark.slow
def test_any_day_gives_a_history_up_to_an_invoice_and_an_open_auction(training, today):
    with time_machine.travel(at(today)):
        welcome = open_market()
        opened = {auction.timescale for auction in open_auctions(clock.now())}
    assert opened == {Timescale.LONG_TERM, Timescale.DAY_AHEAD}
    won = Allocation.objects.filter(participant__name__startswith="Alder", amount__gt=0)
    assert set(won.values_list("auction__timescale", flat=True)) == set(Timescale)
    assert set(FirmNomination.objects.values_list("timescale", flat=True)) == set(Timescale)
    assert Invoice.objects.count() == 4
    assert Cut.objects.exists()
    # The manual explains these two lines.
    uiosi = AccountEntry.objects.filter(participant__name__startswith="Alder", kind="uiosi")
    assert uiosi.exclude(invoice_line=None).count() == 2
    assert [each.status for each in Application.objects.all()] == ["submitted"]
    assert [each.status for each in Guarantee.objects.all()] == ["accepted"]
    assert Match.objects.exclude(invoice=None).count() == 3
    assert Payment.objects.filter(matches=None).count() == 1
    for firm in Participant.objects.values(*OPERATOR_FIELDS):
        assert all(firm.values())
        assert checked_details(firm) == firm
    assert Invoice.objects.filter(tax_wording__startswith="Reverse charge").count() == 2

    with time_machine.travel(at(today) + timedelta(days=90)):
        resumed = open_market()
    assert resumed.open_auctions == welcome.open_auctions
    assert not Auction.objects.filter(status=Auction.Status.CANCELLED).exists()


TINY = """
rating_mw: {GB-NL: 0, NL-GB: 20}
timetable: {intraday_windows: [], long_term_gate_closes: "00:10", day_ahead_specified: "00:15",
            day_ahead_opens: "00:30", invoice_business_day: 10}
"""


@pytest.mark.slow
def test_a_demo_on_a_border_without_gb_has_nothing_of_gb_or_nl(training, settings):
    with time_machine.travel(at("2027-04-20 12:00")):
        welcome = open_market(read_border("fable-link"))
        outbox.run_due(lane=f"document {Destination.objects.get().pk}")
        outbox.run_due(lane=f"destination {Destination.objects.get().pk}")
    sent = {path.name.partition("_")[0] for path in (settings.DROP_DIR / "demo").iterdir()}
    assert ({"schedule-BE", "schedule-DK1"} <= sent, "metered-volumes" in sent) == (True, False)
    assert {"BE-DK1-DA-20270409", "DK1-BE-M-202705"} <= set(welcome.open_auctions)
    assert set(FirmNomination.objects.values_list("timescale", flat=True)) == set(Timescale)
    assert Invoice.objects.filter(issuer__iban="DK8800000000000001").count() == 4
    for firm in Participant.objects.values(*OPERATOR_FIELDS):
        assert checked_details(firm) == firm
    shown = [
        *Participant.objects.values_list("country", "vat_number", "iban", "bic"),
        *Application.objects.values_list("country", "vat_number", "iban", "bic"),
        *Guarantee.objects.values_list("bank_country"),
        *Notice.objects.values_list("subject", "body"),
    ]
    assert not re.search("GB|NL", str(shown))
    assert not any(verify().values())

    for again in (None, read_border("fable-link")):
        assert open_market(again).open_auctions == welcome.open_auctions
    with pytest.raises(Conflict, match="not made from this border file"):
        open_market(read_border("mirage-link"))


@pytest.mark.slow
def test_the_demo_s_firms_trade_quarter_hours_on_a_border_that_sells_them(training):
    with time_machine.travel(at("2027-04-20 12:00")):
        open_market(read_border("whimsy-link"))
    evening = Auction.objects.get(code="BE-GB-DA-20270408").results.filter(hour__range=(65, 68))
    assert len({result.price for result in evening}) > 1
    assert FirmNomination.objects.filter(timescale=Timescale.DAY_AHEAD, starts_at__minute=15)
    assert Invoice.objects.count() == 4
    assert not any(verify().values())


@pytest.mark.slow
def test_a_demo_fits_a_small_one_way_cable_that_sells_at_night_and_has_no_intraday(training):
    with time_machine.travel(at("2027-05-31 12:00")):
        welcome = open_market(read_border(TINY.encode()))
    # Nominations one way make room the other way.
    assert [code[:9] for code in sorted(welcome.open_auctions)] == [
        "GB-NL-DA-",
        "NL-GB-DA-",
        "NL-GB-M-2",
    ]
    assert Invoice.objects.count() == 4


def test_a_faulty_border_makes_no_demo(training):
    with pytest.raises(InputError, match="line 1: rating_mw"):
        open_market(read_border(b"rating_mw: plenty"))
    assert not Participant.objects.exists()


def test_a_real_market_is_never_turned_into_a_demo(training):
    make_participant()
    with pytest.raises(Conflict, match="no demo"):
        open_market()


def test_a_port_in_use_is_named_before_anything_is_made(tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert main(["demo", "--port", port, "--data", str(tmp_path / "demo")]) == 2
    assert f"Cannot serve on port {port}" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
