import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from market import clock
from market.actors import Role
from market.models import LossFactor
from market.rules.periods import Period
from market.rules.terms import Timescale
from market.selectors import direction_named
from nominations.models import Nomination
from nominations.selectors.nominations import default_timescales
from nominations.services.capability import change_capability
from participants.services.nominators import appoint_nominator, end_appointment
from tests.factories import OPERATOR, acting_for, at
from tests.pages.visits import (
    SHEET,
    bid,
    faulty_cells,
    inputs_of,
    query_count,
    text_of,
    visitor,
    win_rights,
)


@pytest.fixture
def holder(market, alder):
    win_rights(market, alder)
    return alder


def grid(mw, version=0):
    return {"do": "submit", "version": version} | {f"mw-{hour}": text for hour, text in mw.items()}


def standing():
    """Return the first two hours of the latest nomination."""
    latest = Nomination.objects.last()
    return latest and latest.mw[:2]


def appoint(holder, agent):
    return appoint_nominator(
        actor=acting_for(holder), participant=holder, nominator_eic=agent.eic, now=clock.now()
    )


def lower_capability(mw, starts="2027-02-25 00:00", ends="2027-02-25 01:00"):
    change_capability(
        actor=OPERATOR,
        directions=[direction_named("NL-GB")],
        period=Period(at(starts), at(ends)),
        capability_mw=mw,
        reason="Cable <fault>",
        forced_outage=True,
        now=clock.now(),
    )


def test_a_nomination_shows_each_shores_volume_after_losses(holder):
    page = visitor(holder, Role.NOMINATOR).post(SHEET, grid({1: "80"}), follow=True)
    assert standing() == [80, 0]
    # Half of the 3% is added where the power leaves, and half is lost before it arrives.
    assert "1 00:00–01:00 CET 100 80 81.200 78.800 Open" in text_of(page)
    assert "From NL MWh Into GB MWh" in text_of(page)


def test_nominate_all_takes_every_right(holder):
    nominator = visitor(holder)
    assert "Rights not nominated 140 MWh" in text_of(nominator.get("/"))
    nominator.post(SHEET, {"do": "all", "version": 0})
    assert standing() == [100, 40]
    assert "Rights not nominated 0 MWh" in text_of(nominator.get("/"))


@pytest.mark.parametrize("text", ["41", "-1", "1.5", "1.000", "many", "9" * 50])
def test_a_faulty_cell_is_marked_and_nothing_typed_is_lost(holder, text):
    page = visitor(holder).post(SHEET, grid({1: "80", 2: text}))
    assert faulty_cells(page) == ["mw-2"]
    assert [inputs_of(page)[name].value for name in ("mw-1", "mw-2")] == ["80", text]
    assert standing() is None


@pytest.mark.parametrize(
    ("mine", "mw"), [(grid({1: "10"}), [10, 0]), ({"do": "all", "version": 0}, [100, 40])]
)
def test_a_colleagues_nomination_is_replaced_only_after_being_told(holder, mine, mw):
    visitor(holder, Role.NOMINATOR).post(SHEET, grid({1: "55"}))
    late = visitor(holder)
    assert "alder-nominator registered version 1" in text_of(late.get(f"{SHEET}status/?version=0"))
    page = late.post(SHEET, mine)
    assert "Your change was not registered" in text_of(page)
    assert standing() == [55, 0]
    late.post(SHEET, mine | {"version": inputs_of(page)["version"].value})
    assert standing() == mw


def test_after_the_gate_the_hours_are_firm_and_show_what_stands(market, holder):
    visitor(holder).post(SHEET, grid({1: "80"}))
    market.run_until("2027-02-24 13:30")
    page = visitor(holder).post(SHEET, grid({1: "90"}, version=1))
    assert "No day-ahead gate is open" in text_of(page)
    cell = inputs_of(page)["mw-1"]
    assert (cell.value, "readonly" in cell.attrib, standing()) == ("80", True, [80, 0])


def test_an_intraday_hour_that_became_firm_meanwhile_is_not_changed_silently(market, alder):
    market.run_until("2027-02-24 09:55")
    bid(alder, (13, "1.00", 30), (14, "1.00", 30), auction="NL-GB-ID3-20270224")
    market.run_until("2027-02-24 10:40")
    sheet = "/nominations/2027-02-24/intraday/NL-GB/"
    visitor(alder).post(sheet, grid({13: "30", 14: "30"}))
    market.run_until("2027-02-24 11:00")
    page = visitor(alder).post(sheet, grid({13: "", 14: "5"}, version=1))
    assert "stays at 30 MW" in text_of(page)
    assert [inputs_of(page)[name].value for name in ("mw-13", "mw-14")] == ["30", "5"]
    visitor(alder).post(sheet, grid({13: "30", 14: "5"}, version=1))
    assert Nomination.objects.last().mw[12:14] == [30, 5]


@pytest.mark.slow
def test_a_trader_cannot_nominate(holder):
    trader = visitor(holder, Role.TRADER)
    assert "readonly" in inputs_of(trader.get(SHEET))["mw-1"].attrib
    assert "needs the nominator role" in text_of(trader.post(SHEET, grid({1: "1"})))
    assert standing() is None


def test_an_appointed_firm_nominates_for_the_holder_until_the_appointment_ends(holder, birch):
    appointment, agent = appoint(holder, birch), visitor(birch, Role.NOMINATOR)
    page = agent.post(f"{SHEET}?holder={holder.eic}", grid({1: "70"}), follow=True)
    assert "Nominator on Behalf of Alder" in text_of(page)
    assert (Nomination.objects.get().participant, standing()) == (holder, [70, 0])
    end_appointment(actor=acting_for(holder), appointment=appointment, now=clock.now())
    assert agent.get(f"{SHEET}?holder={holder.eic}").status_code == 404


@pytest.mark.parametrize(
    "path",
    [SHEET, f"{SHEET}status/", f"{SHEET}files/template/", "/nominations/", "/default-nominations/"],
)
def test_only_an_appointed_firms_nominators_see_a_holders_rights(holder, birch, path):
    path += f"?holder={holder.eic}"
    assert visitor(birch).get(path).status_code == 404
    appoint(holder, birch)
    assert visitor(birch, Role.TRADER).get(path).status_code == 404
    assert visitor(birch, Role.NOMINATOR).get(path).status_code == 200


def test_a_default_nomination_is_switched_by_a_nominator_only(market, alder):
    visitor(alder, Role.VIEWER).post("/default-nominations/intraday/on/")
    assert default_timescales(alder.pk) == set()
    page = visitor(alder).post("/default-nominations/intraday/on/", follow=True)
    assert default_timescales(alder.pk) == {Timescale.INTRADAY}
    assert "Intraday On Switch off" in text_of(page)
    visitor(alder).post("/default-nominations/intraday/off/")
    assert default_timescales(alder.pk) == set()


def test_a_file_for_one_sheet_needs_only_hours_and_megawatts(holder):
    def upload(content):
        file = SimpleUploadedFile("mine.csv", content)
        return visitor(holder).post(f"{SHEET}upload/", {"file": file}, follow=True)

    assert "exceeds your rights of 40 MW" in text_of(upload(b"hour;mw\n1;60\n2;41\n"))
    assert standing() is None
    assert "is registered: 100 MWh" in text_of(upload(b"hour;mw\n1;60\n2;40\n"))
    assert standing() == [60, 40]


def test_the_template_uploads_again_as_it_is(holder):
    nominator = visitor(holder)
    nominator.post(SHEET, grid({1: "80", 2: "5"}))
    file = SimpleUploadedFile(
        "t.xlsx", nominator.get(f"{SHEET}files/template/?format=xlsx").content
    )
    nominator.post("/nominations/upload/", {"file": file})
    assert (Nomination.objects.count(), standing()) == (2, [80, 5])


def test_firm_nominations_are_confirmed_and_become_deemed_volumes(market, holder, birch):
    visitor(holder).post(SHEET, grid({2: "40"}))
    market.run_until("2027-02-24 13:30")
    own = visitor(holder)
    assert "Rights_MarketDocument" in own.get(f"{SHEET}files/rights/?format=xml").text
    assert "Confirmation_MarketDocument" in own.get(f"{SHEET}files/confirmation/?format=xml").text
    # Hour 2 is GB's first hour. 40 MW less 1.5% is 19.7 MWh a half hour, and more 1.5% is
    # 10,150 kWh a quarter of an hour.
    british = text_of(own.get("/volumes/?zone=GB&day=2027-02-25"))
    assert "1 2027-02-25 01:00 CET 40 39.400 19.700" in british
    dutch = text_of(own.get("/volumes/?zone=NL&day=2027-02-25"))
    assert "5 2027-02-25 01:00 CET -40 -40.600 -10,150" in dutch
    file = "/volumes/metered-volumes/?day=2027-02-25&format=csv"
    assert "19.700" in own.get(file).text
    assert "19.700" in own.get("/volumes/metered-volumes/month/?day=2027-02-01").text
    assert "19.700" not in visitor(birch).get(file).text


def test_the_grid_shows_losses_at_the_receiving_end(market, holder):
    LossFactor.objects.update(borne="receiving")
    page = visitor(holder).post(SHEET, grid({2: "40"}), follow=True)
    assert "40.000 38.800" in text_of(page)
    assert "The receiving end bears the losses" in text_of(page)
    assert page.context["factors"] == [(1, 1), (97, 100)]


def test_total_volumes_are_public_and_name_nobody(market, holder, client):
    visitor(holder).post(SHEET, grid({2: "40"}))
    market.run_until("2027-02-24 13:30")
    page = text_of(client.get("/total-volumes/?zone=GB&day=2027-02-25"))
    assert "1 2027-02-25 01:00 CET 40 39.400 19.700" in page
    file = client.get("/total-volumes/metered-volumes/?day=2027-02-25").text
    assert "19.700" in file
    assert holder.name not in page + file


def test_an_outage_is_public_and_a_cut_is_its_holders_own(holder, birch, client):
    lower_capability(25)
    public = text_of(client.get("/outages/"))
    assert "NL-GB 25 Forced Outage Cable <fault>" in public
    assert "Alder" not in public
    assert "Day-ahead NL-GB 75 25 75" in text_of(visitor(holder).get("/curtailments/"))
    assert "None of your rights" in text_of(visitor(birch).get("/curtailments/"))


@pytest.mark.parametrize("path", ["/outages/", "/curtailments/", "/nominations/", SHEET, "/"])
def test_more_outages_and_versions_take_no_more_queries(holder, path):
    nominator, counts = visitor(holder), []
    for mw in (90, 80):
        nominator.post(SHEET, {"do": "all", "version": Nomination.objects.count()})
        lower_capability(mw)
        counts.append(query_count(nominator, path))
    assert counts[0] == counts[1]
