from datetime import date, time

import pytest
from django.contrib import admin
from django.urls import reverse

from market.actors import Desk
from market.backoffice import ReadOnlyAdmin
from market.models import (
    AuditRecord,
    Direction,
    Holiday,
    Interconnector,
    LossFactor,
    Step,
    Timetable,
    Zone,
)
from tests.factories import at, make_participant, make_staff, make_user

TIMETABLE = "/admin/market/timetable/1/change/"


@pytest.fixture
def operator(db, client):
    client.force_login(make_staff())
    return client


@pytest.fixture
def opened(db):
    Interconnector.objects.update(opened_at=at("2021-01-01 00:00"))


def as_shown(client, url, **changes):
    """Send an admin form back as it came, but for these changes."""
    context = client.get(url).context
    forms = [context["adminform"].form]
    for inline in context["inline_admin_formsets"]:
        forms += [inline.formset.management_form, *inline.formset.forms]
    data = {f.html_name: f.value() for form in forms for f in form if f.value() is not None}
    return client.post(url, data | {"reason_for_change": "Agreed with the regulator"} | changes)


@pytest.mark.slow
def test_every_list_opens_for_one_of_the_desks(db, client):
    user = make_staff()
    user.groups.add(*make_staff(Desk.FINANCE).groups.all())
    client.force_login(user)
    for model, model_admin in admin.site._registry.items():
        if not isinstance(model_admin, ReadOnlyAdmin):
            continue
        url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
        assert client.get(url, follow=True).status_code == 200, url


def test_a_participant_s_user_cannot_enter(db, client):
    client.force_login(make_user(make_participant()))
    assert client.get("/admin/market/auditrecord/").status_code == 302


def test_finance_reads_the_timetable_but_cannot_change_it(db, client):
    client.force_login(make_staff(Desk.FINANCE))
    assert client.get(TIMETABLE).status_code == 200
    assert client.post(TIMETABLE, {}).status_code == 403


def test_an_edit_needs_a_reason(operator):
    response = operator.post("/admin/market/holiday/add/", {"day": "2027-01-05", "name": "Storm"})
    assert "reason_for_change" in response.context["adminform"].form.errors
    assert not Holiday.objects.exists()


def test_an_edit_is_recorded_with_what_it_was_before(operator):
    assert as_shown(operator, TIMETABLE, day_ahead_opens="08:55").status_code == 302
    record = AuditRecord.objects.get()
    assert (record.actor, record.reason) == ("operations", "Agreed with the regulator")
    assert record.details["changes"] == {"day_ahead_opens": {"from": "08:50:00", "to": "08:55:00"}}


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"day_ahead_closes": "08:00"}, "The DA auction must run in this order"),
        ({"intraday_windows-1-closes": "23:00"}, "The ID2 auction must run in this order"),
        ({"intraday_windows-0-DELETE": "on"}, "must cover from 00:00"),
        ({"day_ahead_closes": ""}, "This field is required"),
    ],
)
def test_a_timetable_out_of_order_is_refused(operator, change, fault):
    assert fault in as_shown(operator, TIMETABLE, **change).text
    assert Timetable.objects.get().day_ahead_closes == time(9, 10)
    assert not AuditRecord.objects.exists()


def test_a_zone_s_codes_are_checked(operator):
    url = "/admin/market/zone/NL/change/"
    response = as_shown(operator, url, eic="10YNL----------X", time_zone="Mars/Base")
    assert set(response.context["adminform"].form.errors) == {"eic", "time_zone"}
    assert as_shown(operator, url, name="Holland").status_code == 302
    assert Zone.objects.get(code="NL").name == "Holland"


def test_a_rating_cannot_be_lowered_past_curtailment(opened, operator):
    as_shown(operator, "/admin/market/direction/NL-GB/change/", rating_mw=500)
    assert Direction.objects.get(code="NL-GB").rating_mw == 1000


def test_a_loss_factor_that_has_applied_is_history(opened, operator):
    factor = LossFactor.objects.get()
    url = f"/admin/market/lossfactor/{factor.pk}/"
    assert operator.post(f"{url}change/", {}).status_code == 403
    operator.post(f"{url}do/delete-loss-factor/", {"reason": "Tidying"})
    backdated = {"valid_from": "2021-01-01", "percent": "2", "reason_for_change": "Late"}
    operator.post("/admin/market/lossfactor/add/", backdated)
    assert list(LossFactor.objects.all()) == [factor]


def test_a_deletion_is_recorded(operator):
    holiday = Holiday.objects.create(day=date(2027, 1, 5), name="Storm")
    operator.post(f"/admin/market/holiday/{holiday.pk}/do/delete/", {"reason": "It passed"})
    assert not Holiday.objects.exists()
    assert AuditRecord.objects.get().subject == "2027-01-05 Storm"


def test_instants_name_their_zone_even_in_the_repeated_hour(operator):
    step = Step.objects.create(kind="k", subject="s", rank=1, due_at=at("2027-10-31 01:30Z"))
    for url in ("/admin/market/step/", f"/admin/market/step/{step.pk}/change/"):
        assert "2027-10-31 02:30 CET" in operator.get(url).text


def test_a_refusal_is_shown_on_the_action_s_form(operator):
    step = Step.objects.create(kind="k", subject="s", rank=1, due_at=at("2027-02-24 09:10"))
    response = operator.post(f"/admin/market/step/{step.pk}/do/retry/")
    assert "is not waiting after a failure" in response.text
