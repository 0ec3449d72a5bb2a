from dataclasses import replace

import pytest

from market.files.yaml import fields as yaml_fields
from midsea import cli, timetable
from midsea.play.events import EVENTS
from tests.release import python_names
from tests.release.releases import RELEASES
from tests.release.surface import from_text, losses, surface

pytestmark = pytest.mark.django_db

# Integers on an hourly market, where `test_upgrade.py` compares the answers. In shorter units no
# integer is right for these, as docs/compatibility.md says.
WIDER_IN_SHORTER_UNITS = {
    " net_mw:integer": " net_mw:number",
    " unused_mwh:integer": " unused_mwh:number",
    " lost_mwh:integer": " lost_mwh:number",
    " nominated_mw:integer": " nominated_mw:integer|null",
}


def lost_since(release):
    text = (release / "surface.txt").read_text()
    for was, now in WIDER_IN_SHORTER_UNITS.items():
        text = text.replace(was, now)
    released = from_text(text)
    return losses(released, surface(python_names.among(released)))


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
@pytest.mark.slow
def test_nothing_that_a_release_offered_has_gone(release):
    assert lost_since(release) == []


@pytest.mark.slow
def test_what_is_taken_away_or_newly_required_is_noticed(monkeypatch):
    monkeypatch.delattr("auctions.api.bids.Bids.put")
    # On a copy, since putting a key back would change the order of the help.
    monkeypatch.setattr(cli, "_COMMANDS", dict(cli._COMMANDS))
    del cli._COMMANDS["clear"]
    monkeypatch.delitem(timetable.HANDLERS, timetable.PLAN)
    monkeypatch.delattr("market.rules.periods.MTU")
    monkeypatch.setattr("midsea.timetable.tick", lambda lane: None)
    monkeypatch.setitem(
        EVENTS, "cancel", replace(EVENTS["cancel"], shape={"why": yaml_fields.text})
    )

    assert set(lost_since(RELEASES[0])) >= {
        "route /api/v1/auctions/*/bids/ has lost PUT",
        "api auctions/{code}/bids/ PUT has gone",
        "command clear has gone",
        "step plan_ahead has gone",
        "python market.rules.periods:MTU has gone",
        "python midsea.timetable:tick newly requires lane",
        "event cancel has lost auction",
        "event cancel newly requires why",
    }


@pytest.mark.parametrize(
    ("released", "current", "expected"),
    [
        ("x: a!", "x: a b\ny: c!", []),
        ("x: a:string!", "x: a:string! a:number!", []),
        ("x: a", "x: a!", ["x newly requires a"]),
        ("x: a:string", "x: a:null|string", ["x has lost a:string"]),
        ("x: a:1 b:2", "x: b:1 a:2", ["x has lost a:1", "x has lost b:2"]),
    ],
)
def test_a_surface_may_only_grow(released, current, expected):
    assert losses(from_text(released), from_text(current)) == expected
