"""Headless Chromium on a live server. A console error fails the test that caused it."""

import os
import shutil
from unittest.mock import patch

import pytest
from django.conf import settings
from django.db import connections
from django.test import Client
from playwright.sync_api import expect, sync_playwright

# As long as Playwright waits for an action, so that a busy machine fails no test.
expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("needs chromium on PATH")
    # Playwright keeps an event loop on this thread, which Django mistakes for async code.
    with patch.dict(os.environ, DJANGO_ALLOW_ASYNC_UNSAFE="1"), sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield chromium
        chromium.close()
        # Django keeps other connections under that loop, which would hold the test database.
        connections.close_all()


@pytest.fixture
def open_page(browser, live_server, transactional_db):
    """Open a browser of its own for a user, or for a visitor. Addresses are relative."""
    contexts, errors = [], []

    def open_for(user=None, width=1440):
        context = browser.new_context(
            base_url=live_server.url, viewport={"width": width, "height": 900}
        )
        contexts.append(context)
        if user:
            client = Client()
            client.force_login(user)
            name = settings.SESSION_COOKIE_NAME
            cookie = {"name": name, "value": client.cookies[name].value, "url": live_server.url}
            context.add_cookies([cookie])
        page = context.new_page()
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        return page

    yield open_for
    for context in contexts:
        context.close()
    assert errors == []
