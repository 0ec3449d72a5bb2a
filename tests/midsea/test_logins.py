import re
from datetime import timedelta

import pytest
import time_machine
from axes.models import AccessAttempt
from django.core.cache import cache
from django.test import Client
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from market.actors import Desk, Role
from market.models import AuditRecord
from market.services import outbox
from midsea.admin.access import LiftLockout, ResetTwoFactor
from tests.factories import PASSWORD, at, make_participant, make_staff, make_user

PRIVATE = "/notices/"
NEW_PASSWORD = {"new_password1": "tide-table-for-two", "new_password2": "tide-table-for-two"}


@pytest.fixture(autouse=True)
def clock():
    cache.clear()
    with time_machine.travel(at("2027-02-24 09:00"), tick=False) as traveller:
        yield traveller


@pytest.fixture
def trader(db):
    return make_user(make_participant(), Role.TRADER)


def log_in(client, user, password=PASSWORD, **extra):
    return client.post("/login/", {"username": user.username, "password": password}, **extra)


def session_of(user):
    client = Client()
    log_in(client, user)
    return client


def is_in(client):
    return client.get(PRIVATE).status_code == 200


def app_code(user):
    return f"{totp(TOTPDevice.objects.get(user=user).bin_key):06}"


def enrol(client, user, page="/two-factor/"):
    """Set an authenticator up, and return the recovery codes."""
    client.get(page)
    return client.post(page, {"code": app_code(user)}).context["codes"]


def lock_out(client, user, **extra):
    return [log_in(client, user, "wrong", **extra).status_code for _ in range(5)]


def test_a_password_opens_a_session_and_logging_out_ends_it(client, trader):
    assert client.get(PRIVATE).url == f"/login/?next={PRIVATE}"
    assert log_in(client, trader).url == "/"
    assert is_in(client)
    client.post("/logout/")
    assert not is_in(client)


def test_staff_use_the_same_way_in(client, trader):
    assert client.get("/admin/", follow=True).redirect_chain[-1][0] == "/login/?next=/admin/"
    assert log_in(client, make_staff()).url == "/admin/"
    assert session_of(trader).get("/admin/", follow=True).status_code == 403


def test_five_wrong_passwords_close_a_login_for_a_quarter_of_an_hour(client, trader, clock):
    assert lock_out(client, trader) == [200, 200, 200, 200, 429]
    clock.shift(timedelta(minutes=14))
    assert "for 15 minutes" in log_in(client, trader).text
    assert not is_in(client)
    clock.shift(timedelta(minutes=2))
    assert is_in(session_of(trader))


def test_a_lockout_holds_for_the_address_that_the_proxy_saw_and_no_other(client, trader, settings):
    settings.PROXIES = 1
    lock_out(client, trader, HTTP_X_FORWARDED_FOR="192.0.2.1")
    assert log_in(client, trader, HTTP_X_FORWARDED_FOR="192.0.2.9, 192.0.2.1").status_code == 429
    assert log_in(client, trader, HTTP_X_FORWARDED_FOR="192.0.2.9").status_code == 302


def test_an_operator_can_lift_a_lockout(client, trader):
    lock_out(client, trader)
    url = LiftLockout.url_for(AccessAttempt.objects.get())
    session_of(make_staff()).post(url, {"reason": "Rang the desk"})
    assert is_in(session_of(trader))


def test_with_an_authenticator_a_password_is_not_enough(trader, clock):
    enrol(session_of(trader), trader)
    clock.shift(30)
    client = session_of(trader)
    step = client.get(PRIVATE).url
    assert step == f"/login/code/?next={PRIVATE}"
    assert client.post("/two-factor/", {"remove": ""}).url.startswith("/login/code/")
    assert client.get(PRIVATE, headers={"HX-Request": "true"})["HX-Redirect"] == step
    assert "secret" not in client.get(step).context
    assert client.post(step, {"code": app_code(trader)}).url == PRIVATE
    assert is_in(client)


def test_a_code_works_once(trader, clock):
    [recovery_code, *_] = enrol(session_of(trader), trader)
    clock.shift(30)
    for code in (app_code(trader), f" {recovery_code.upper()} "):
        first, second = session_of(trader), session_of(trader)
        for client in (first, second):
            client.post("/login/code/", {"code": code})
        assert (is_in(first), is_in(second)) == (True, False)


def test_each_wrong_code_doubles_the_wait_even_for_a_new_session(trader, clock):
    enrol(session_of(trader), trader)
    for _ in range(5):
        clock.shift(30)
        session_of(trader).post("/login/code/", {"code": "abcdef"})
    client = session_of(trader)
    clock.shift(15)
    assert "Wait before" in client.post("/login/code/", {"code": app_code(trader)}).text
    clock.shift(2)
    client.post("/login/code/", {"code": app_code(trader)})
    assert is_in(client)


def test_a_wrong_code_does_not_turn_two_factor_login_on(trader):
    client = session_of(trader)
    client.get("/two-factor/")
    assert "wrong" in client.post("/two-factor/", {"code": "abcdef"}).text
    assert is_in(session_of(trader))


def test_where_it_is_required_the_admin_opens_only_after_enrolment(db, settings):
    settings.TWO_FACTOR_REQUIRED = True
    operator = make_staff()
    client = session_of(operator)
    step = client.get("/admin/").url
    assert step == "/login/code/?next=/admin/"
    assert len(set(enrol(client, operator, step))) == 10
    assert client.get("/admin/").status_code == 200


def test_new_recovery_codes_end_the_old_ones(trader):
    client = session_of(trader)
    old = enrol(client, trader)
    new = client.post("/two-factor/", {"code": old[0]}).context["codes"]
    for code, opens in ((new[0], True), (old[1], False)):
        other = session_of(trader)
        other.post("/login/code/", {"code": code})
        assert is_in(other) == opens


def test_turning_it_off_takes_a_code(trader):
    client = session_of(trader)
    codes = enrol(client, trader)
    client.post("/two-factor/", {"code": "abcdef", "remove": ""})
    assert not is_in(session_of(trader))
    client.post("/two-factor/", {"code": codes[0], "remove": ""})
    assert is_in(session_of(trader))


def test_an_operator_resets_a_lost_authenticator_and_the_user_is_told(trader, mailoutbox):
    enrol(session_of(trader), trader)
    device = TOTPDevice.objects.get()
    url, form = ResetTwoFactor.url_for(device), {"reason": "Lost phone"}
    assert session_of(make_staff(Desk.FINANCE)).post(url, form).status_code == 403
    operator = session_of(make_staff())
    assert device.key not in operator.get(f"/admin/otp_totp/totpdevice/{device.pk}/change/").text
    operator.post(url, form)
    outbox.run_due()
    assert is_in(session_of(trader))
    assert mailoutbox[-1].subject == "An operator has removed your authenticator"
    assert AuditRecord.objects.get(action="user.two_factor_reset").reason == "Lost phone"


def test_a_new_password_ends_the_other_sessions(trader):
    here, elsewhere = session_of(trader), session_of(trader)
    weak = {"old_password": PASSWORD, "new_password1": "short", "new_password2": "short"}
    assert "at least 12" in here.post("/password/", weak).text
    here.post("/password/", {"old_password": PASSWORD, **NEW_PASSWORD})
    assert (is_in(here), is_in(elsewhere)) == (True, False)


def reset_link(client, user, mailoutbox):
    client.post("/password/reset/", {"email": user.email}, HTTP_HOST="localhost")
    outbox.run_due()
    return re.search(r"http://127.0.0.1:8000(\S+)", mailoutbox[-1].body)[1]


def test_a_mailed_link_sets_a_password_once_and_lifts_the_lockout(client, trader, mailoutbox):
    lock_out(client, trader)
    link = reset_link(client, trader, mailoutbox)
    client.post(client.get(link).url, NEW_PASSWORD)
    assert "no longer works" in Client().get(link).text
    log_in(client, trader, NEW_PASSWORD["new_password1"])
    assert is_in(client)


def test_a_mailed_link_lasts_an_hour(client, trader, mailoutbox, clock):
    link = reset_link(client, trader, mailoutbox)
    clock.shift(3601)
    assert "no longer works" in client.get(link).text


def test_asking_for_a_link_neither_floods_nor_reveals_an_address(client, trader, mailoutbox):
    addresses = [trader.email, trader.email, "nobody@example.com"]
    assert {client.post("/password/reset/", {"email": to}).url for to in addresses} == {"/login/"}
    outbox.run_due()
    assert len(mailoutbox) == 1
