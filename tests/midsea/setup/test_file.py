"""Reading, showing and refusing a border file."""

import json
import re
import subprocess
import sys
from datetime import date
from io import BytesIO, TextIOWrapper
from pathlib import Path

import pytest
import yaml
from django.core.management import CommandError, call_command

from market.models import Direction, Interconnector, LossFactor, Zone
from market.selectors import daily_times
from midsea.setup.reading import SHIPPED
from tests.borders import EXAMPLE_LINK, EXAMPLES, border_rows
from tests.midsea.setup.conftest import everything, faults, install, midsea_setup

ROOT = Path(__file__).parents[3]
FABLE = SHIPPED["fable-link"].read_text()
DATED = """
losses: [{percent: 2}, {valid_from: 2027-06-01, borne: receiving}]
timetable: [{day_ahead_opens: "08:55"}, {valid_from: 2027-05-03, intraday_windows: [], late_gates: []}]
owners:
  - {GB-NL: {North: 1}, NL-GB: {North: 0.1234567890123, "1e5": 0.8765432109877}}
  - {valid_from: 2027-07-01, key: BritNed}
"""  # noqa: E501


def test_the_default_file_is_what_the_migrations_make():
    assert install("default") == []


@pytest.mark.slow
def test_a_scratch_database_gets_all_that_the_migrations_make(tmp_path):
    """It starts with no border, so this also shows that the default file leaves nothing out."""
    program = """
import sys, pathlib
from midsea.cli.scratch import set_up_in_memory
set_up_in_memory(pathlib.Path(sys.argv[1]))
from tests.borders import border_rows
print(border_rows())
"""
    printed = subprocess.check_output([sys.executable, "-c", program, tmp_path], cwd=ROOT)
    assert json.loads(printed) == json.loads(border_rows())


@pytest.mark.parametrize(
    "border", ["default", *EXAMPLES, EXAMPLE_LINK, DATED, "whimsy-link"], ids=range(6)
)
def test_what_is_shown_changes_nothing_when_fed_back(border):
    install(border)
    before = everything()
    for text in (before[0], border, yaml.safe_dump(yaml.safe_load(before[0]))):
        assert install(text) == []
    Interconnector.objects.update(opened_at="2027-03-01T00:00Z")
    assert install(before[0]) == []
    assert everything() == before


def test_what_is_shown_makes_the_same_border_elsewhere():
    install(DATED)
    shown = midsea_setup("--show")
    install("fable-link")
    install(shown)
    assert midsea_setup("--show") == shown


def test_odd_stored_values_are_shown_and_taken_back():
    Interconnector.objects.update(
        operator_address="1  Quay\r\n\r\n# 2: Łódź 👩\u200d🔬 ",
        operator_vat_number="NOT-A-NUMBER",
        iban="nl91 abna 0417 1643 00",
        operator_phone="+3100",
        opened_at="2027-03-01T00:00Z",
    )
    before = everything()
    call_command("setup", "--show", stdout=(terminal := TextIOWrapper(BytesIO(), "ascii")))
    terminal.seek(0)
    assert install(before[0]) == install(terminal.read()) == []
    assert everything() == before


def test_an_example_sets_every_part():
    install("fable-link")
    ratings = dict(Direction.objects.values_list("code", "rating_mw"))
    assert ratings == {"BE-DK1": 1000, "DK1-BE": 900}
    assert Zone.objects.filter(
        code="DK1",
        eic="10YDK-1--------W",
        settlement_minutes=60,
        unit="MWh",
        holidays="DK",
        registrations=[{"code": "balance_party", "name": "a Danish balance responsible party"}],
    ).exists()
    assert [str(factor) for factor in LossFactor.objects.all()] == ["2.372% from 2000-01-01"]
    assert len(daily_times(date(2027, 3, 1)).intraday) == 2
    cable = Interconnector.objects.get()
    assert (cable.border, cable.iban, cable.invoice_prefix) == (
        "BE-DK1",
        "DK8800000000000001",
        "FL",
    )
    assert not re.search(r"\b(GB|NL|BritNed|TenneT|NGESO)\b", midsea_setup("--show"))


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("percent: 2.372", 'percent: "2,372 %"'),
        ("BE-DK1: 1000", 'be-dk1: "1,000 MW"'),
        ("  DK1:", "  dk1:"),
        ("unit: MWh", "unit: mwh"),
        ("Europe/Brussels", "europe/brussels"),
        ("holidays: BE", "holidays: be"),
        ("10YBE----------2", "10ybe----------2"),
        ('"09:40"', "9:40"),
        ("borne: halves", "borne: Halves"),
        ("[1 Fable Landing, 0000 Exampleton]", "|\n    1 Fable Landing\n    0000 Exampleton"),
        ("Holding: 2/3", "Holding: 4 / 6"),
    ],
)
def test_another_spelling_is_the_same_border(clean, typed):
    install("fable-link")
    Interconnector.objects.update(opened_at="2027-03-01T00:00Z")
    assert clean in FABLE
    assert install(FABLE.replace(clean, typed)) == []


def test_every_fault_is_named_with_its_line():
    text = """\
name: Example Link
colour: blue
rating_mw: {BE-DK1: 1.000, BE-GB: 5}
losses: {percent: 120, borne: halves}
zones:
  BE:
    eic: 10YBE----------3
    time_zone: Europe/Atlantis
    settlement_minutes: 20
    unit: GWh
    holidays: XX
  DK1:
    eic: 10YDK-1--------W
    registrations: {Balance Party: a party}
timetable: {day_ahead_closes: "08:00"}
owners: {East: 1/2, West: 1/3}
operator:
  iban: DK88 0000 0000 0000 02
  email: nobody
  phone: +4500000001
"""
    found = faults(text)
    assert [fault.split(": ")[:2] for fault in found] == [
        ["line 2", "colour"],
        ["line 3", "rating_mw.BE-DK1"],
        ["line 3", "rating_mw.BE-GB"],
        ["line 4", "losses.percent"],
        *(
            [f"line {line}", f"zones.BE.{name}"]
            for line, name in enumerate(
                ["eic", "time_zone", "settlement_minutes", "unit", "holidays"], start=7
            )
        ),
        *(
            ["line 12", f"zones.DK1.{name}"]
            for name in ("time_zone", "settlement_minutes", "unit", "holidays")
        ),
        ["line 14", "zones.DK1.registrations"],
        ["line 15", "timetable.day_ahead_closes"],
        ["line 16", "owners"],
        ["line 18", "operator.iban"],
        ["line 19", "operator.email"],
        ["line 20", "operator.phone"],
    ]
    assert "The shares sum to 5/6, not to 1." in found[-4]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("owners: Atlantis Link", "owners: Annex 1 has no key 'Atlantis Link'"),
        ("owners: Nemo Link", "owners: This key is for the border GB-BE, not GB-NL"),
        ("owners: {A: 1/2, B: half}", "owners.B: 'half' is not a share"),
        ("owners: {GB-NL: {A: 1}}", "Give the shares of GB-NL and of NL-GB"),
        ("owners: {}", "sum to 0"),
        ("owners: {valid_from: 2027-06-15, A: 1}", "first day of a month"),
        (f"owners: {{{'A' * 201}: 1}}", "200 characters"),
        ("zones: {FR: {}}", "zones: Give both zones"),
        ("zones: {GB: {}, NL: {}, FR: {}}", "two zones, and this has 3"),
        ("zones: {GB: {}, gb: {}}", "zones.GB: this zone is given twice"),
        ("zones: {GB: {}, DE-LU: {}}", "zones.DE-LU: 'DE-LU' will not do"),
        ("zones: [GB, NL]", "zones: expected names with values"),
        ("zones: {GB: {eic: 10YNL----------L}}", "already exists"),
        ("zones: {GB: {name: ''}}", "zones.GB.name: This field cannot be blank"),
        ("rating_mw: -5", "negative"),
        ("rating_mw: 100001", "limit is 100,000 MW"),
        ("losses: 3", "losses: expected names with values"),
        ("losses: {percent: 2.0001}", "3 decimal places"),
        ("losses: {percent: 2, borne: sending}", "none of halves, receiving"),
        ("losses: {percent: 2, valid_from: soon}", "valid_from"),
        ("losses: [{percent: 2}, {percent: 4, valid_from: soon}]", "losses.2.valid_from"),
        ("owners: {A: 1, valid_from: soon}", "owners.valid_from"),
        ("losses: {percent: 2, valid_from: 2300-01-01}", "2199"),
        ("losses: [{percent: 2}, {percent: 4}]", "needs a `valid_from` of its own"),
        ("timetable: {day_ahead_opens: 9.00}", "not a time of day"),
        ("timetable: {day_ahead_specified: '08:45'}", "(Rule D8.1.5)"),
        ("timetable: {invoice_business_day: 11}", "tenth Business Day"),
        ("timetable: {invoice_business_day: 32767}", "tenth Business Day"),
        # On PostgreSQL the column's own range speaks first.
        ("timetable: {invoice_business_day: 10000000000000}", "timetable.invoice_business_day: "),
        ("timetable: {intraday_gate_lead_minutes: 10000000000000}", "line 1: timetable"),
        ("timetable: {intraday_windows: [{covers_from: '00:00'}]}", "windows.1: this lacks opens"),
        ("timetable: {intraday_windows: [7]}", "expected names with values"),
        ("name: ''", "name: This field cannot be blank"),
        ("name: [a, b]", "name: expected a single value"),
        ("rules: {url: 'javascript:alert(1)'}", "rules.url"),
        ("operator: {invoice_prefix: A-1}", "up to 8 letters and digits"),
        ("border: {name: BritNed}\nowners: {A: 1}", "line 2: owners: this is outside `border`"),
        ("border: 5", "expected names with values"),
    ],
)
def test_one_mistake_gives_one_fault(text, fault):
    (found,) = faults(text)
    assert fault.lower() in found.lower()


def test_each_fault_of_a_timetable_is_named_at_its_line():
    text = """\
timetable:
  long_term_gate_opens: 11:00
  day_ahead_opens: 09:40
  day_ahead_closes: 10:00
  day_ahead_published: 09:55
  day_ahead_final: 10:05
  day_ahead_gate_closes: 10:15
  invoice_business_day: 12
  intraday_windows:
    - {covers_from: 12:00, opens: 09:30, closes: 09:00, first_gate_opens: 09:10}
    - {covers_from: 00:00, days_before: 1, opens: 19:30, closes: 20:00, first_gate_opens: 20:10}
"""
    found = faults(text)
    assert [fault.split(": ")[:2] for fault in found] == [
        ["line 2", "timetable.long_term_gate_opens"],
        ["line 5", "timetable.day_ahead_published"],
        ["line 6", "timetable.day_ahead_final"],
        ["line 7", "timetable.day_ahead_gate_closes"],
        ["line 8", "timetable.invoice_business_day"],
        ["line 10", "timetable.intraday_windows.2"],
    ]
    assert found[1].endswith("closure, then results. They would be at 10:00 and 09:55.")


def test_a_time_that_the_file_should_have_moved_too_is_named():
    [fault] = faults("name: BritNed\ntimetable: {day_ahead_opens: 09:20}")
    assert fault.startswith("line 2: timetable.day_ahead_closes: The DA auction must run in this")


def test_an_unreadable_time_puts_no_other_out_of_order():
    [fault] = faults("timetable: {day_ahead_opens: 8h50, day_ahead_closes: 08:45}")
    assert "not a time of day" in fault


def test_a_check_shows_the_changes_and_makes_none(tmp_path):
    (path := tmp_path / "border.yaml").write_text("rating_mw: {NL-GB: 700}\nlosses: {percent: 2}")
    before = everything()
    changes = "rating_mw.NL-GB: 1000 -> 700\nlosses.percent: 3 -> 2\n"
    assert midsea_setup("--check", path) == f"{changes}Would make 2 changes.\n"
    assert everything() == before
    assert midsea_setup(path).startswith(f"{changes}Made 2 changes.\nTo open: ")
    assert midsea_setup(path, "--check").startswith("No changes")


def test_a_faulty_or_missing_file_exits_2(tmp_path):
    (path := tmp_path / "border.yaml").write_text("rating_mw: plenty\nname: [")
    for name, cause in ((path, "not valid YAML"), (tmp_path / "none.yaml", "cannot be read")):
        with pytest.raises(CommandError, match=cause) as caught:
            midsea_setup(name)
        assert caught.value.returncode == 2


def test_a_shipped_border_can_be_printed():
    assert midsea_setup("--example", "fable-link") == FABLE


def test_the_guide_names_every_field():
    guide = (ROOT / "docs/border.md").read_text()
    names = set(re.findall(r"(?m)^[ -]*([a-z_]+):", midsea_setup("--show")))
    assert len(names) > 40
    assert [name for name in names if f"`{name}`" not in guide] == []
