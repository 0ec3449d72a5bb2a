"""No route shows or changes one firm's data for anyone else. routes.txt lists the routes."""

import pytest
from django.apps import apps

from auctions.models import Auction
from market.actors import Role
from nominations.models import Gate
from participants.models import User
from tests.access.walking import (
    Visitor,
    admin_addresses,
    is_sent_to_login,
    listed_addresses,
    routes,
    text_of,
)
from tests.access.world import OPEN_BID_PRICE, TRACES, links_of, traces_in
from tests.factories import make_participant, make_staff, make_user


def test_every_route_is_listed_and_none_hides_behind_another():
    reached = {address.view for address in listed_addresses()}
    missing = [pattern for pattern, view in routes() if view not in reached]
    assert [pattern for pattern in missing if not pattern.startswith("admin/")] == []


@pytest.mark.parametrize("role", [*Role, None], ids=lambda role: role or "nobody")
@pytest.mark.slow
def test_a_stranger_sees_and_changes_nothing_of_alders(world, role):
    before = all_rows()
    birch = make_participant("Birch")
    stranger = Visitor(role and make_user(birch, role))
    names = world.names | links_of(birch, "Dogwood", "99XAPPLICANT002")

    faults = []
    for address in [*listed_addresses(names), *admin_addresses()]:
        for method in address.methods:
            response = stranger.send(method, address)
            if not is_fitting(response, address, logged_in=bool(role)):
                faults.append(f"{method} {address.url} answers {response.status_code}")
            if traces := traces_in(text_of(response)):
                faults.append(f"{method} {address.url} shows {traces}")
    assert not faults, "\n".join(faults)
    assert list(interference(before, all_rows())) == []


@pytest.mark.slow
def test_the_same_addresses_do_reach_alders_data_for_alder(world):
    """Without this, a mistyped address or an empty world would pass for a well-guarded one."""
    owner, seen, faults = Visitor(world.owner), set(), []
    for address in listed_addresses(world.names):
        if address.audience in ("anyone", "staff"):
            continue
        for method in address.methods:
            response = owner.try_out(method, address)
            seen |= traces_in(text_of(response))
            if is_turned_away(response, method):
                faults.append(f"{method} {address.url} answers {response.status_code}")
    assert not faults, "\n".join(faults)
    assert seen == set(TRACES)


def test_an_operators_key_opens_the_operations_and_nothing_else_that_needs_a_key(world):
    operator, faults = Visitor(make_staff()), []
    for address in listed_addresses(world.names):
        if address.audience == "anyone" or not address.is_api:
            continue
        for method in address.methods:
            response = operator.try_out(method, address)
            if address.audience == "staff":
                fits = not is_turned_away(response, method)
            else:
                fits = response.status_code == 403 and "participants_only" in response.text
            if not fits or OPEN_BID_PRICE.search(text_of(response)):
                faults.append(f"{method} {address.url} answers {response.status_code}")
    assert not faults, "\n".join(faults)


@pytest.mark.slow
def test_not_even_a_superuser_sees_a_bid_before_closure(world):
    superuser = Visitor(User.objects.create_superuser("root"))
    addresses = [*admin_addresses(rows_each=5), *listed_addresses(world.names)]
    pages = {address.url: text_of(superuser.send("get", address)) for address in addresses}
    assert [url for url, text in pages.items() if OPEN_BID_PRICE.search(text)] == []
    assert "its text" in traces_in("".join(pages.values()))


def is_turned_away(response, method):
    status = response.status_code
    failed = status in (401, 403, 404) or (method == "get" and status >= 400)
    return failed or is_sent_to_login(response)


def is_fitting(response, address, *, logged_in):
    status, turned_away = response.status_code, is_sent_to_login(response)
    if address.audience == "staff" and address.is_api:
        return status == (403 if logged_in else 401)
    if address.audience == "staff":
        # These two only pass a visitor on to the platform's own pages.
        passed_on = address.url in ("/admin/password_change/", "/admin/logout/") and status == 302
        return turned_away or passed_on or status == 403
    if address.audience == "owner" and (logged_in or address.url.startswith("/application/")):
        return status in (403, 404)
    if address.audience == "anyone" or logged_in:
        return status != 401 and not turned_away
    return status == 401 if address.is_api else turned_away


def all_rows():
    return {
        model: {row[model._meta.pk.attname]: row for row in model._base_manager.values()}
        for model in apps.get_models()
    }


def interference(before, after):
    """Yield the old rows that have changed, and the new ones that point at a private old one."""
    for model, rows in after.items():
        yield from ((model, old) for pk, old in before[model].items() if rows.get(pk) != old)
        links = [field for field in model._meta.fields if field.is_relation]
        for pk in rows.keys() - before[model].keys():
            for link in links:
                target = link.related_model
                is_public = target in (Auction, Gate) or target._meta.app_label == "market"
                if not is_public and rows[pk][link.attname] in before[target]:
                    yield model, rows[pk]
