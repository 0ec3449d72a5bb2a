"""Logging in and automating, under the content security policy."""

from base64 import b32decode

from django_otp.oath import totp
from playwright.sync_api import expect

from participants.models import Topic
from participants.services.notices import Message, notify
from tests.browser.checks import check
from tests.factories import PASSWORD, at, make_participant, make_user


def test_a_newcomer_sets_up_two_factor_login_makes_a_key_and_tries_the_api(open_page, settings):
    settings.TWO_FACTOR_REQUIRED = True
    user = make_user(make_participant())
    notify([Message(user.participant_id, Topic.RESULTS, "You won")], now=at("2027-02-24 09:15"))
    page = open_page()

    def press(name):
        check(page)
        page.get_by_role("main").get_by_role("button", name=name).click()

    page.goto("/keys/")
    page.get_by_label("Username").fill(user.username)
    page.get_by_label("Password").fill(PASSWORD)
    press("Log in")
    code = totp(b32decode(page.locator("code.secret").inner_text()))
    page.get_by_label("Code").fill(f"{code:06}")
    press("Turn on")
    page.get_by_role("link", name="I have saved them").click()
    page.get_by_label("Name of the new key").fill("Robot")
    press("Make a key")
    secret = page.locator("code.secret").inner_text()

    page.goto("/api/v1/docs/")
    page.get_by_role("button", name="Authorize").first.click()
    page.locator(".modal-ux input").fill(secret)
    page.locator(".modal-ux button.authorize").click()
    page.locator(".modal-ux .btn-done").click()
    page.get_by_placeholder("Filter by tag").fill("notices")
    operation = page.locator("#operations-notices-notices_list")
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    operation.get_by_role("button", name="Execute").click()
    expect(operation.locator(".live-responses-table")).to_contain_text("You won")
