import pytest

from market.actors import Role
from market.models import OutboxEntry
from market.services import outbox
from participants.models import Notice, Topic, User
from participants.selectors.notices import unread_notices
from participants.services.notices import Message, notify
from tests.api import client_for, error_of
from tests.factories import at, make_participant, make_user

NOTICES = "/api/v1/notices/"
NOW = at("2027-02-24 09:15")


@pytest.fixture
def alder(db):
    return make_participant(cash=0)


@pytest.fixture
def api(alder):
    return client_for(make_user(alder, Role.VIEWER))


def tell(participant, *topics):
    notify((Message(participant.pk, topic, f"On {topic}", "Text") for topic in topics), now=NOW)
    return Notice.objects.latest("id")


def topics_in(response):
    return [notice["topic"] for notice in response.json()["results"]]


def test_a_program_can_ask_for_what_is_new_or_unread(api, alder):
    first = tell(alder, Topic.BIDS)
    last = tell(alder, Topic.RESULTS, Topic.RIGHTS)
    assert topics_in(api.get(NOTICES, {"after": first.pk})) == ["rights", "results"]
    assert api.post(f"{NOTICES}read/", {"ids": [last.pk]}).json() == {"marked": 1}
    assert topics_in(api.get(NOTICES, {"unread": "true"})) == ["results", "bids"]
    assert api.post(f"{NOTICES}read/", {}).json() == {"marked": 2}


def test_anothers_notices_cannot_be_seen_or_marked(api):
    birch = make_participant("Birch", cash=0)
    notice = tell(birch, Topic.RESULTS)
    assert topics_in(api.get(NOTICES)) == []
    assert error_of(api.get(f"{NOTICES}{notice.pk}/")) == (404, "not_found")
    api.post(f"{NOTICES}read/", {"ids": [notice.pk]})
    assert unread_notices(birch.pk).count() == 1


def test_a_user_is_mailed_the_topics_that_it_chose(api, alder, mailoutbox):
    make_user(alder)
    chosen = api.put(f"{NOTICES}mail-topics/", {"topics": ["results", "results"]})
    assert chosen.json() == {"topics": ["results"]}
    tell(alder, Topic.BIDS, Topic.RESULTS)
    tell(make_participant("Birch"), Topic.RESULTS)
    outbox.run_due()
    assert [(mail.to, mail.subject) for mail in mailoutbox] == [
        (["alder-viewer@example.com"], "On results")
    ]
    # Operators read the outbox, and must not learn of bids from it.
    assert str(OutboxEntry.objects.get()) == "Mail to alder-viewer@example.com: results"


def test_a_user_who_has_left_is_mailed_no_more(api, alder):
    api.put(f"{NOTICES}mail-topics/", {"topics": ["results"]})
    User.objects.update(is_active=False)
    tell(alder, Topic.RESULTS)
    assert not OutboxEntry.objects.exists()


def test_telling_many_takes_four_queries(db, django_assert_num_queries):
    participants = [make_participant(f"Firm{number}", cash=0) for number in range(8)]
    for participant in participants:
        participant.webhooks.create(url="https://hooks.example/", topics=["results"])
        make_user(participant).mail_choices.create(topic="results")
    with django_assert_num_queries(4):
        notify([Message(each.pk, Topic.RESULTS, "Results") for each in participants], now=NOW)
    assert OutboxEntry.objects.count() == 16
