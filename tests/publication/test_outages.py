from datetime import timedelta

from django.test import Client
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree, html

from market.models import CapabilityChange, Direction
from market.rules.capability import lowest_capability
from market.rules.outages import Change, outage_revisions
from market.rules.periods import Period
from market.rules.time_units import TimeUnit
from tests.factories import at
from tests.markets import HOUR, period
from tests.publication.reading import ADDRESS, text

FEED = f"{ADDRESS}feed/"


def told(market, **more):
    """Return each document's kind, revision, status and what is available from which hour."""

    def parts(document):
        for each in document.iter("{*}Available_Period"):
            start, end = (at(text(each, f"timeInterval/{n}")) for n in ("start", "end"))
            for point in each.iter("{*}Point"):
                since = start + timedelta(minutes=int(text(point, "position")) - 1)
                yield (since - market.hours(1).starts_at) / HOUR, int(text(point, "quantity"))
            yield (end - market.hours(1).starts_at) / HOUR, None

    paths = ("TimeSeries/businessType", "revisionNumber", "docStatus/value")
    return [
        (*(text(each, path) for path in paths), list(parts(each)))
        for each in market.documents("outages", **more)
    ]


def entries():
    response = Client().get(FEED, headers={"Accept": "application/atom+xml"})
    assert response["Content-Type"].startswith("application/atom+xml")
    feed = etree.fromstring(response.content)
    assert feed.tag == "{http://www.w3.org/2005/Atom}feed"
    assert all(text(feed, name) for name in ("id", "title", "updated", "author/name"))
    return list(feed.iter("{*}entry"))


def facts(entry):
    summary = html.fromstring(text(entry, "summary"))
    return {term.text: term.getnext().text for term in summary.iter("dt")}


def test_an_outage_says_what_stays_available_to_the_minute(market):
    hours = period("2027-03-13 01:30:20", "2027-03-13 03:14:30")
    market.limit(hours, 400, forced_outage=True, reason="One pole tripped.")

    assert told(market) == [("A54", "1", "A05", [(1.5, 400), (3.25, None)])]
    assert told(market, direction="GB-NL") == told(market, businessType="A53") == []
    [document] = market.documents("outages")
    assert text(document, "process.processType") == "A26"
    assert text(document, "TimeSeries/Asset_RegisteredResource/asset_PSRType.psrType") == "B22"
    assert (text(document, "Reason/code"), text(document, "Reason/text")) == (
        "B18",
        "One pole tripped.",
    )


def test_an_outage_keeps_its_name_through_revisions_and_its_withdrawal(market):
    market.limit(market.hours(1, 4), 500)
    [first] = market.documents("outages")
    market.limit(market.hours(3, 6), 0)
    assert told(market) == [("A53", "2", "A05", [(0, 500), (2, 0), (6, None)])]
    market.limit(market.hours(3, 6), 0)
    market.limit(market.hours(6, 9), 1000)
    assert told(market) == [("A53", "3", "A05", [(0, 500), (2, 0), (5, None)])]

    market.limit(market.hours(1, 24), 1000, reason="The works are off.")

    assert told(market) == []
    assert told(market, docStatus="A13") == [("A53", "4", "A13", [(0, 500), (2, 0), (5, None)])]
    history = market.documents("outages", mRID=text(first, "mRID"))
    assert [text(each, "revisionNumber") for each in history] == ["1", "2", "3", "4"]
    assert etree.tostring(history[0]) == etree.tostring(first)
    assert [each.text for each in history[3].iter("{*}text")][-1] == "The works are off."


def test_a_forced_outage_takes_its_hours_from_a_planned_one(market):
    market.limit(market.hours(1, 8), 500)
    market.limit(market.hours(3, 4), 0, forced_outage=True)

    assert told(market) == [
        ("A53", "2", "A05", [(0, 500), (2, None), (4, 500), (8, None)]),
        ("A54", "1", "A05", [(2, 0), (4, None)]),
    ]
    assert [kind for kind, *_ in told(market, period=market.hours(3))] == ["A54"]


def test_a_forced_outage_that_is_declared_again_from_its_end_is_prolonged(market):
    for first in (1, 3):
        market.limit(market.hours(first, first + 1), 0, forced_outage=True)
    market.limit(market.hours(5), 0)

    assert told(market) == [
        ("A54", "2", "A05", [(0, 0), (4, None)]),
        ("A53", "1", "A05", [(4, 0), (5, None)]),
    ]


def test_a_preview_publishes_nothing(market):
    market.limit(market.hours(1), 0, preview=True)

    assert told(market) == entries() == []


def test_a_higher_rating_does_not_bring_a_withdrawn_outage_back(market):
    market.limit(market.hours(1), 500)
    market.limit(market.hours(1), 1000)
    Direction.objects.update(rating_mw=1200)

    assert told(market) == []


def test_outages_are_found_by_when_they_were_last_revised(market):
    market.limit(market.hours(1), 500)
    market.limit(market.hours(5), 500)
    market.go("2027-02-16 09:00")
    market.limit(market.hours(5), 400)

    window = {"periodStartUpdate": "202702160800", "periodEndUpdate": "202702160801"}
    assert told(market, **window) == [("A53", "2", "A05", [(4, 400), (5, None)])]
    assert told(market, periodStart="", periodEnd="", **window) == told(market, **window)


def test_more_than_200_outages_are_paged_and_the_feed_keeps_those_to_come(market):
    def announce(starts_at):
        CapabilityChange.objects.create(
            direction_id="NL-GB",
            starts_at=starts_at,
            ends_at=starts_at + timedelta(minutes=1),
            capability_mw=0,
            reason="Tests.",
            announced_at=market.now,
        )

    announce(at("2028-01-01 00:00"))
    for index in range(201):
        announce(market.hours(1).starts_at + timedelta(minutes=index))

    assert [len(told(market, offset=offset)) for offset in (0, 200, 201)] == [200, 1, 0]
    refused = Client().get(ADDRESS, market.query("outages"))
    assert refused.status_code == 400
    assert "amount of requested data exceeds allowed limit" in refused.text
    market.go("2027-03-14 00:00")
    assert len(shown := entries()) == 201
    assert facts(shown[-1])["Event start"] == "2027-12-31T23:00:00Z"


def test_the_feed_has_a_message_for_each_revision_and_keeps_text_as_text(market):
    reason = "<b>Pole</b> 1 & 2 ]]> \x0btripped"
    market.limit(market.hours(1, 2), 400, forced_outage=True, reason=reason)
    market.go("2027-02-15 10:00")
    market.limit(market.hours(1, 2), 1000, reason="A false alarm.")

    withdrawal, first = entries()
    [document] = market.documents("outages", docStatus="A13")
    assert text(first, "title").startswith("Unplanned outage NL-GB, 400 MW available")
    assert text(first, "id") != text(withdrawal, "id")
    assert at(text(withdrawal, "updated")) == at("2027-02-15 10:00")
    assert facts(first).items() >= {
        ("Message ID", f"{text(document, 'mRID')}_001"),
        ("Event status", "Active"),
        ("Event start", "2027-03-12T23:00:00Z"),
        ("Unavailable capacity", "600 MW, 2027-03-12T23:00:00Z/2027-03-13T01:00:00Z"),
        ("Reason for the unavailability", reason.replace("\x0b", " ")),
    }
    assert facts(withdrawal).items() >= {
        ("Event status", "Dismissed"),
        ("Remarks", "A false alarm."),
    }
    link = first.find("{*}link").get("href")
    assert Client().get(link[link.index(ADDRESS) :])["Content-Type"] == "application/zip"
    assert FEED in Client().get("/outages/").text


@given(
    st.lists(
        st.tuples(
            st.integers(0, 11), st.integers(1, 6), st.sampled_from([0, 5, 10]), st.booleans()
        ),
        max_size=8,
    )
)
def test_the_standing_outages_always_give_the_capability_and_never_overlap(drawn):
    start = at("2027-03-13 00:00")
    changes = [
        Change(id_, Period(start + HOUR * h, start + HOUR * (h + n)), mw, 10, forced, "", start)
        for id_, (h, n, mw, forced) in enumerate(drawn)
    ]
    latest = {}
    for outage in outage_revisions(changes):
        before = latest.get(outage.first_change_id)
        assert outage.revision == (before.revision + 1 if before else 1)
        assert not (before and before.withdrawn)
        latest[outage.first_change_id] = outage

    standing = [part for each in latest.values() if not each.withdrawn for part in each.parts]
    hours = sorted((hour, mw) for part, mw in standing for hour in part.hours())
    day = Period(start, start + HOUR * 24)
    capability = lowest_capability(
        10, [(c.period, c.capability_mw) for c in changes], day, TimeUnit.HOUR
    )
    assert hours == sorted((hour, mw) for hour, mw in capability.items() if mw < 10)
