"""Until the market opens, all of the border can change."""

import re
from datetime import date
from decimal import Decimal

import pytest

from auctions.models import Auction, DefaultBid
from auctions.rules.bids import BidEntry
from auctions.rules.products import Product, Terms
from auctions.services.default_bids import set_default_bid
from auctions.services.specifications import put_on_calendar
from market import clock
from market.models import AuditRecord, Direction, Interconnector, LossFactor, Zone
from market.rules.terms import Timescale
from market.selectors import daily_times, directions
from midsea.play.player import play
from midsea.play.scenario import read_scenario
from midsea.setup import readiness
from midsea.setup.reading import SHIPPED
from midsea.verification import verify
from nominations.services.capability import change_capability
from participants.models import Notice
from settlement_rules.models import SharingKey
from settlement_rules.selectors.keys import cable_sharing
from tests.borders import EXAMPLE_LINK
from tests.factories import OPERATOR, acting_for, at, make_participant, make_staff
from tests.market.test_admin import as_shown
from tests.markets import period
from tests.midsea.setup.conftest import NOW, faults, install, midsea_setup

NL = "/admin/market/zone/NL/change/"
FRANCE = {
    "code": "fr",
    "name": "France",
    "eic": "10YFR-RTE------C",
    "system_operator": "Example Grid",
    "system_operator_eic": "99XFABLE-GRID-14",
    "time_zone": "Europe/Paris",
    "settlement_minutes": 30,
    "unit": "MWh",
    "holidays": "FR",
    "registrations": "balance_party: a balance party",
}
OF_THE_DEFAULT = r"BritNed|NGESO|TenneT|\bNL\b|10X1001A|10YDOM|Example Cable|Example Landing"


@pytest.fixture
def operator(client):
    client.force_login(make_staff())
    return client


def shares(direction, euros="585.00"):
    sharing = cable_sharing(Direction.objects.get(code=direction), date(2027, 3, 1))
    return {party: str(amount) for party, amount in sharing.split(Decimal(euros)).items()}


def essential_gaps():
    return {gap.code for gap in readiness.gaps() if gap.essential and "staff" not in gap.code}


def scenario(border, direction, tmp_path, bids_at="09:05"):
    (path := tmp_path / "case.yaml").write_text(f"""{border}
start: 2027-02-27 08:00
until: 2027-03-05 10:00
participants: {{Alder: {{cash: 100000}}, Birch: {{cash: 100000}}}}
events:
  - &bid {{at: 2027-02-27 {bids_at}, do: bid, who: Alder, auction: {direction}-DA-20270228,
          bids: [{{hours: [1], price: 9.00, mw: 800}}]}}
  - {{<<: *bid, who: Birch}}
  - {{at: 2027-02-27 11:00, do: nominate, who: Alder, timescale: day-ahead, day: 2027-02-28,
      direction: {direction}, mw: {{1: 100}}}}
""")
    return read_scenario(path)


@pytest.mark.slow
def test_a_scenario_plays_on_its_own_border_and_shares_its_income(tmp_path):
    output = play(scenario(EXAMPLE_LINK, "BE-GB", tmp_path))
    assert (output["refused"], output["findings"]) == ([], [])
    assert output["deemed"]["Alder"]["be"]["2027-02-27T23:00Z"] == -25300
    assert output["deemed"]["Alder"]["gb"]["2027-02-27/47"] == "49.400"
    assert output["income"]["2027-02"]["shares"] == {"East Grid": "4500.00", "West Grid": "4500.00"}


def test_a_scenario_names_a_file_beside_it_or_a_shipped_border(tmp_path):
    (tmp_path / "mine.yaml").write_text(SHIPPED["mirage-link"].read_text())
    beside, shipped = (
        scenario(f"border: {name}", "DK1-GB", tmp_path) for name in ("mine.yaml", "mirage-link")
    )
    assert beside == shipped
    assert beside.border.values["name"] == "Mirage Link"


@pytest.mark.parametrize(
    ("border", "direction", "owners"),
    [
        ("zones: {FR: , NO2: }", "FR-NO2", ["Example Grid FR", "Example Grid NO2"]),
        ("zones: {BE: , GB: }", "BE-GB", ["Example Link"]),
        ("{name: Nemo Link, zones: {BE: , GB: }}", "BE-GB", ["Nemo Link Limited"]),
        ("name: Second Cable", "NL-GB", ["BritNed"]),
    ],
)
def test_a_scenario_may_leave_anything_out(border, direction, owners):
    install(border, made_up=True)
    assert list(shares(direction)) == owners
    for row in (Interconnector.objects.get(), *Zone.objects.all()):
        row.full_clean()


def test_nothing_of_the_default_border_stays_on_another_in_production(settings):
    settings.PRODUCTION = True
    install(EXAMPLE_LINK)
    assert not re.search(OF_THE_DEFAULT + "|99[XY]", midsea_setup("--show"))
    assert install(midsea_setup("--show")) == []
    assert essential_gaps() >= {
        *("border_eic", "operator_eic", "operator_country", "operator_name"),
        *("system_operator", "system_operator_eic"),
    }


def test_in_production_another_border_states_what_cannot_be_left_empty(settings):
    settings.PRODUCTION = True
    assert [fault.split(": ")[1] for fault in faults("name: Second Cable")] == [
        *("rating_mw", "losses.percent", "zones.GB.eic", "zones.NL.eic", "owners"),
    ]


def test_in_production_one_direction_s_rating_does_not_leave_the_example_s_to_the_other(settings):
    settings.PRODUCTION = True
    (fault,) = faults(EXAMPLE_LINK.replace("rating_mw: 1000", "rating_mw: {BE-GB: 700}"))
    assert fault == "line 3: rating_mw.GB-BE: This field is missing."


def test_an_example_lacks_nothing_in_production(settings, example_border):
    settings.PRODUCTION = True
    assert essential_gaps() == set()


def test_an_operator_s_own_details_outlive_a_change_of_border(settings):
    settings.PRODUCTION = True
    install("operator: {name: Polder Cable, country: NL}")
    install(EXAMPLE_LINK)
    assert Interconnector.objects.filter(operator_name="Polder Cable", operator_country="NL")


def test_a_cable_without_a_key_is_refused_where_others_have_one():
    (fault,) = faults(EXAMPLE_LINK.replace("  owners", "  # owners"))
    assert "owners: This field is missing" in fault
    assert "Use Nemo Link" in fault


def test_an_annex_key_serves_a_cable_of_another_name():
    install(EXAMPLE_LINK.replace("{East Grid: 1/2, West Grid: 1/2}", "nemo-link"))
    assert shares("GB-BE") == {"Nemo Link Limited": "585.00"}
    assert "owners: Nemo Link\n" in midsea_setup("--show")


def test_an_annex_key_can_differ_by_direction():
    install("zones: {DE: , DK2: }\nowners: DK2-DE/LU", made_up=True)
    assert shares("DK2-DE")["Energinet.dk"] == "190.00"
    assert shares("DE-DK2")["Energinet.dk"] == "195.00"


def test_a_cable_keeps_its_keys_under_other_names_and_leaves_none_behind():
    annex = SharingKey.objects.count()
    install("zones: {FR: , IT: }\nowners: {FR-IT: {South: 1}, IT-FR: {North: 1}}", made_up=True)
    install("name: Renamed\nzones: {FR: , ES: }", made_up=True)
    assert (shares("FR-ES"), shares("ES-FR")) == ({"South": "585.00"}, {"North": "585.00"})
    assert SharingKey.objects.count() == annex + 2
    install("default")
    assert (SharingKey.objects.count(), shares("NL-GB")) == (annex, {"BritNed": "585.00"})


def test_an_entry_without_a_day_replaces_what_was_announced():
    first = midsea_setup("--show")
    changes = install("""
        losses: {valid_from: 2027-06-01, percent: 2}
        timetable: {valid_from: 2027-06-01, day_ahead_opens: "09:00"}
        owners: {valid_from: 2027-06-01, Heir: 1}""")
    assert "losses.percent from 2027-06-01: 3 -> 2" in changes
    assert daily_times(date(2027, 5, 31)) != daily_times(date(2027, 6, 1))
    assert "losses.percent from 2027-06-01: 2 -> 3" in install("default")
    assert midsea_setup("--show") == first


def test_a_dated_entry_that_changed_nothing_does_not_come_back():
    LossFactor.objects.create(valid_from=date(2027, 6, 1), percent=3)
    assert install("losses: {percent: 2}") == ["losses.percent: 3 -> 2"]
    assert LossFactor.objects.get().percent == 2


def test_the_end_of_a_passing_change_is_listed_too():
    text = "losses: [{valid_from: 2027-06-01, percent: 2}, {valid_from: 2027-07-01, percent: 3}]"
    assert install(text) == [
        "losses.percent from 2027-06-01: 3 -> 2",
        "losses.percent from 2027-07-01: 2 -> 3",
    ]


@pytest.mark.parametrize("border", ["GB-gb", "North Sea"])
def test_the_keys_cannot_be_moved_to_something_that_is_no_border(operator, border):
    response = as_shown(operator, "/admin/market/interconnector/1/change/", border=border)
    assert set(response.context["adminform"].form.errors) == {"border"}


def test_the_zones_can_swap_their_eics():
    install("zones: {GB: {eic: 10YNL----------L}, NL: {eic: 10YGB----------A}}")
    assert Zone.objects.get(code="GB").eic == "10YNL----------L"


def test_firms_that_have_joined_stay_and_are_told_what_lapses():
    alder, now = make_participant(), at(NOW)
    set_default_bid(
        actor=acting_for(alder),
        participant=alder,
        timescale=Timescale.DAY_AHEAD,
        direction=directions()[0],
        entries=[BidEntry(None, Decimal(5), 10)],
        now=now,
    )
    times = {"returns_until": "09:00", "opens_at": "10:00", "closes_at": "12:00"}
    terms = Terms(
        code="NL-GB-M-202706",
        product=Product.MONTHLY,
        direction="NL-GB",
        first_day=date(2027, 6, 1),
        offered_mw=100,
        **{name: at(f"2027-05-12 {time}") for name, time in times.items()},
    )
    put_on_calendar(actor=OPERATOR, terms=terms, now=now)
    install("fable-link")
    assert not DefaultBid.objects.exists()
    assert not Auction.objects.exists()
    told = dict(Notice.objects.values_list("subject", "body"))
    assert {"Your Default Bids have lapsed", "The directions are now BE-DK1 and DK1-BE"} <= {*told}
    assert "a Danish balance responsible party" in str(told)
    assert not any(verify().values())


def test_a_direction_that_the_record_names_keeps_its_code():
    change_capability(
        actor=OPERATOR,
        directions=directions(),
        period=period("2027-06-01 00:00", "2027-06-02 00:00"),
        capability_mw=0,
        reason="Trials",
        now=at(NOW),
    )
    (fault,) = faults("fable-link")
    assert "there are capability changes that name them" in fault


def test_the_admin_gives_a_zone_another_code(operator):
    install("owners: {Heir: 1}\nname: Second Cable\nrating_mw: {NL-GB: 700}")
    assert as_shown(operator, NL, code="be", holidays="BE").status_code == 302
    assert dict(Direction.objects.values_list("code", "rating_mw")) == {"BE-GB": 700, "GB-BE": 1000}
    assert Zone.objects.get(code="BE").registrations[0]["code"] == "programme_responsible_party"
    assert shares("BE-GB") == {"Heir": "585.00"}
    assert essential_gaps() >= {"border_eic", "operator_eic"}
    assert "The EIC of BE is still that of an example zone." in str(readiness.gaps())


def test_what_a_recoded_zone_has_kept_of_the_default_is_listed_while_it_can_change(operator):
    def kept():
        return {gap.code for gap in readiness.gaps() if "of an example zone" in gap.message}

    as_shown(operator, NL, code="BE")
    mended_any_time = {"eic", "system_operator", "system_operator_eic"}
    assert kept() == {"name", "holidays", "registrations", *mended_any_time}
    Interconnector.objects.update(opened_at=clock.now())
    assert kept() == mended_any_time


def test_the_admin_adds_a_zone_instead_of_another(operator):
    typed = FRANCE | {"instead_of": "NL", "reason_for_change": "Ours"}
    assert operator.post("/admin/market/zone/add/", typed).status_code == 302
    assert [each.code for each in directions()] == ["FR-GB", "GB-FR"]
    assert Zone.objects.get(code="FR").registrations == [
        {"code": "balance_party", "name": "a balance party"}
    ]
    assert essential_gaps() >= {"name", "sharing_key"}


@pytest.mark.parametrize(
    "typed",
    [
        {"code": "GB"},
        {"code": "DE-LU"},
        {"holidays": "GB-XYZ"},
        {"registrations": "no colon"},
        {"registrations": "a: one\na: two"},
        {"eic": "10YGB----------A"},
    ],
)
def test_the_admin_shows_a_zone_s_fault_beside_its_field(operator, typed):
    response = as_shown(operator, NL, **FRANCE | typed)
    assert set(response.context["adminform"].form.errors) == set(typed)
    assert [each.code for each in directions()] == ["GB-NL", "NL-GB"]
    assert not AuditRecord.objects.exists()


def test_the_admin_lowers_a_rating_and_changes_the_first_loss_factor(operator):
    as_shown(operator, "/admin/market/direction/NL-GB/change/", rating_mw=500)
    assert Direction.objects.get(code="NL-GB").rating_mw == 500
    url = f"/admin/market/lossfactor/{LossFactor.objects.get().pk}/"
    as_shown(operator, f"{url}change/", percent="3.7", borne="receiving")
    as_shown(operator, f"{url}change/", valid_from="2027-06-01")
    operator.post(f"{url}do/delete-loss-factor/", {"reason": "Tidying"})
    factor = LossFactor.objects.get()
    assert (str(factor), factor.borne) == ("3.700% from 2000-01-01", "receiving")
