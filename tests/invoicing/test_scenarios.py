"""From a bid to the invoice, through the services and the timetable that production uses."""

from dataclasses import replace
from datetime import date
from decimal import Decimal as D
from pathlib import Path

import pytest

from invoicing.models import HeldInvoice, IncomeStatement, Invoice, InvoiceLine, PaymentIncident
from invoicing.selectors.background import shown_lines
from invoicing.selectors.invoices import balance_of
from invoicing.services.incidents import collect_from_collateral
from market.errors import Conflict
from midsea import timetable
from midsea.play.player import play
from midsea.play.scenario import read_scenario
from participants.models import AccountEntry, Notice, Termination
from participants.selectors.credit import credit_position
from tests.factories import ACCOUNTANT, at
from tests.invoicing.books import background, by_part
from tests.midsea.seals.damage import undone

pytestmark = pytest.mark.django_db

SCENARIOS = Path(__file__).parent / "scenarios"


@pytest.fixture
def played(monkeypatch, tmp_path):
    """Play a scenario. For speed, only the days named have daily auctions and gates."""
    plan_day = timetable.plan_day

    def run(name, *days, replacing=("", ""), until=None):
        def plan_if_named(day, **options):
            if str(day) in days:
                plan_day(day, **options)

        monkeypatch.setattr(timetable, "plan_day", plan_if_named)
        path = tmp_path / "case.yaml"
        path.write_text((SCENARIOS / f"{name}.yaml").read_text().replace(*replacing))
        scenario = read_scenario(path)
        output = play(replace(scenario, until=at(until)) if until else scenario)
        assert output["reasons"] == {}
        return output

    return run


@pytest.mark.slow
def test_held_invoices_change_no_sum_and_pass_the_audit(played):
    def sums():
        return sorted(Invoice.objects.values_list("participant__name", "month", "total"))

    with undone():
        usual, usual_sums = played("cap", "2027-04-02"), sums()
    events = "".join(
        f"  - {{at: {when}, do: address, who: {who}, known: {known}}}\n"
        for who, when, known in (
            ("Alder", "2027-04-01 12:00", False),
            ("Alder", "2027-04-20 12:10", True),
            ("Birch", "2027-05-01 12:00", False),
            ("Birch", "2027-05-11 12:10", True),
        )
    )
    held = played("cap", "2027-04-02", replacing=("events:\n", f"events:\n{events}"))

    assert held["findings"] == []
    assert column(held, "Alder", "issued")["2027-04"] == "2027-04-20"
    assert column(held, "Birch", "issued")["2027-05"] == "2027-05-11"
    assert (held["income"], held["accounts"]) == (usual["income"], usual["accounts"])
    assert sums() == usual_sums


@pytest.mark.parametrize(
    ("ground", "day"), [("operator_breach", "01-21"), ("force_majeure", "02-01")]
)
@pytest.mark.slow
def test_a_termination_releases_the_later_instalment_of_a_held_invoice(played, ground, day):
    events = f"""events:
  - {{at: 2027-01-20 10:00, do: address, who: Alder, known: false}}
  - {{at: 2027-01-20 10:00, do: force_majeure, id: fm, who: Alder,
     from: 2026-06-01, to: 2027-04-01}}
  - {{at: 2027-01-20 10:00, do: accept_force_majeure, notice: fm}}
  - {{at: 2027-{day} 10:00, do: terminate, who: Alder, ground: {ground}}}
  - {{at: 2027-02-26 10:00, do: address, who: Alder, known: true}}
"""
    output = played("annual", replacing=("events:\n", events), until="2027-03-08 00:00")
    assert output["findings"] == []
    assert HeldInvoice.objects.get().held_at < Termination.objects.get().ended_at
    billed = InvoiceLine.objects.filter(entry__kind="long_term")
    assert max(line.entry.delivery_month for line in billed) == date(2027, 2, 1)


def column(output, name, figure):
    return {month: invoice[figure] for month, invoice in output["invoices"][name].items()}


@pytest.mark.slow
def test_an_annual_product_is_paid_in_twelve_instalments_each_a_month_ahead(played):
    output = played("annual")
    # 61,300 MWh at €1.01 are €61,913.00.
    assert list(column(output, "Alder", "net").values()) == ["5159.41"] * 11 + ["5159.49"]
    assert list(column(output, "Alder", "total").values()) == ["6242.89"] * 11 + ["6242.98"]
    issued = [day[5:] for day in column(output, "Alder", "issued").values()]
    assert " ".join(issued) == (
        "12-07 01-08 02-05 03-05 04-07 05-11 06-07 07-07 08-06 09-07 10-07 11-05"
    )
    numbers = list(column(output, "Alder", "number").values())
    assert numbers == ["IC-2026-000001", *(f"IC-2027-{n:06}" for n in range(2, 13))]
    income = [output["income"][f"2027-{month:02}"]["gross"] for month in range(1, 13)]
    assert income == ["5159.41"] * 11 + ["5159.49"]
    assert sum(by_part(invoice)["hour"] for invoice in Invoice.objects.all()) == 61_913


@pytest.mark.parametrize(
    ("closing_day", "buyer", "returner"),
    [
        # Final on Tuesday 2 March, the second Business Day.
        ("24", {3: 29_120, 4: 29_120, 5: 29_120}, {3: -7_240, 4: -7_240, 5: -7_240}),
        # Final on the third. That is before March's run, but too late for it.
        ("25", {4: 58_240, 5: 29_120}, {3: 7_320, 4: -21_800, 5: -7_240}),
    ],
)
@pytest.mark.slow
def test_the_third_business_day_decides_the_first_instalments_month(
    played, closing_day, buyer, returner
):
    output = played("third-business-day", replacing=("02-24", f"02-{closing_day}"))
    for name, expected in (("Birch", buyer), ("Alder", returner)):
        nets = column(output, name, "net")
        assert {int(month[5:]): D(net) for month, net in nets.items()} == expected


@pytest.mark.slow
def test_the_cap_binds_in_one_month_of_a_curtailment_and_not_in_the_other(played):
    output = played("cap", "2027-04-02")
    march, april = (IncomeStatement.objects.get(month=date(2027, m, 1)) for m in (3, 4))
    assert (march.claimed.amount, march.compensation.amount) == (2_100, 2_100)
    # The week counts in March. April has 480 from the weekend and 200 day-ahead, less 70 UIOSI.
    assert (april.claimed.amount, april.cap.amount, april.net.amount) == (10_500, 610, 0)
    assert column(output, "Alder", "net") == {"2027-04": "99600.00", "2027-05": "-388.57"}
    assert column(output, "Birch", "net") == {"2027-04": "74700.00", "2027-05": "-291.43"}
    note = Invoice.objects.get(participant__name="Alder", month=date(2027, 5, 1))
    assert by_part(note) == {"hour": -6_040, "cap": D("5651.43"), "vat": D("-81.60")}
    assert shown_lines(note)[-1].entry.description.endswith("NL-GB 2027-04-01, capped")
    assert note.due_on == date(2027, 5, 21)
    assert Notice.objects.filter(subject__endswith="April 2027 is capped").count() == 2


@pytest.mark.slow
def test_an_unpaid_invoice_runs_to_a_collateral_call_and_late_interest(played):
    played("unpaid", "2027-02-25")
    invoice = Invoice.objects.get()
    incident = PaymentIncident.objects.get()
    call = {"actor": ACCOUNTANT, "incident": incident, "reason": "Not paid"}
    assert (invoice.euros, invoice.due_on) == (1_452_000, date(2027, 3, 12))
    assert (incident.notified_at, incident.pay_by) == (at("2027-03-15 12:00"), date(2027, 3, 18))
    with pytest.raises(Conflict, match="this one is notified"):
        collect_from_collateral(**call, now=at("2027-03-19 11:00"))

    now = at("2027-03-22 10:00")
    timetable.run_ahead(since=at("2027-03-19 11:00"), until=now)
    # Ten days at 8%, without VAT.
    interest = D("3182.47")
    assert collect_from_collateral(**call, now=now).euros == 1_452_000 + interest
    assert PaymentIncident.objects.get().registered_at == at("2027-03-19 12:00")
    assert (balance_of(invoice), PaymentIncident.objects.get().state) == (0, "settled")

    assert credit_position(invoice.participant_id, now=now).headroom == 548_000 - interest
    timetable.run_ahead(since=now, until=at("2027-04-08"))
    assert Invoice.objects.exclude(pk=invoice.pk).get().euros == interest


@pytest.mark.slow
def test_the_hours_explain_every_kind_of_entry(played):
    played("every-kind", "2027-03-27", "2027-03-28")
    assert set(AccountEntry.objects.values_list("kind", "timescale")) == {
        ("long_term", "long-term"),
        ("day_ahead", "day-ahead"),
        ("intraday", "intraday"),
        ("return", "long-term"),
        ("uiosi", "long-term"),
        ("curtailment", "long-term"),
        ("curtailment", "day-ahead"),
        ("curtailment", "intraday"),
        ("cancelled_gate", "intraday"),
    }
    assert AccountEntry.objects.exclude(reverses=None).exists()
    assert not AccountEntry.objects.filter(invoice_line=None).exists()
    for invoice in Invoice.objects.all():
        assert sum(by_part(invoice).values()) == invoice.euros
        rows = background(invoice)
        assert {row["part"] for row in rows} <= {"hour", "rounding", "vat"}
        for line in shown_lines(invoice):
            own = [r for r in rows if (r["line"], r["part"]) == (str(line.position), "hour")]
            by_hand = sum(D(row["mw"]) * D(row["price"]) for row in own)
            assert abs(by_hand - line.entry.euros) < D("0.01")
