from decimal import Decimal

import pytest

from auctions.models import Auction, BidSet
from auctions.services.thresholds import set_bid_thresholds
from market import clock
from nominations.models import Nomination
from tests.api import error_of
from tests.auctions.file_fixtures import document_for
from tests.factories import acting_for
from tests.files import values_of
from tests.nominations.file_fixtures import schedule_of
from tests.trading.desks import DAY, DAY_AHEAD, win_day_ahead

BIDS = f"auction,hour,price,mw\n{DAY_AHEAD},1,5,10\n"
BOTH_WAYS = f"{BIDS}GB-NL-DA-20270225,1,5,10\n"
NOMINATION = f"day,timescale,direction,hour,mw\n{DAY},DA,NL-GB,1,10\n"


def upload(desk, kind, content, tag=None):
    headers = {"If-Match": tag} if tag else {}
    return desk.client.post(
        f"/api/v1/files/{kind}/", content, content_type="text/plain", headers=headers
    )


@pytest.mark.parametrize("is_xml", [False, True], ids=["table", "document"])
@pytest.mark.parametrize("kind", ["bids", "nominations"])
def test_a_stale_tag_stores_nothing(market, alder, kind, is_xml):
    if kind == "nominations":
        win_day_ahead(market, alder)
    firm, auction = alder.participant, Auction.objects.get(code=DAY_AHEAD)

    def send(revision, tag):
        if kind == "bids":
            table, document = BIDS, document_for(firm, auction, ["10@5"] * 24, revision=revision)
        else:
            table, document = NOMINATION, schedule_of(firm, [10] + [0] * 23, revision=revision)
        return upload(alder, kind, document if is_xml else table, tag)

    assert send(1, "*").status_code == 412
    assert send(1, '"0"')["ETag"] == '"1"'
    stale = send(2, '"0"')
    assert stale.status_code == 412
    if is_xml:
        assert values_of(stale.content, "code") == ["A02", "A51"]
        assert send(1, '"0"').status_code == 200
    else:
        assert error_of(stale) == (412, "stale_version")
    assert (BidSet if kind == "bids" else Nomination).objects.count() == 1
    assert send(2, '"7", "1"')["ETag"] == '"2"'
    assert send(3, "*")["ETag"] == '"3"'


def test_one_tag_must_hold_for_every_set_in_a_file(market, alder):
    assert upload(alder, "bids", BOTH_WAYS, '"0"')["ETag"] == '"1"'
    alder.bid((1, "9.00", 1), auction="GB-NL-DA-20270225")
    stale = upload(alder, "bids", BOTH_WAYS, '"1"')
    assert error_of(stale) == (412, "stale_version")
    assert "auction GB-NL-DA-20270225: The bid set is now at version 2" in stale.text
    assert error_of(upload(alder, "bids", BOTH_WAYS, '"1", "2"')) == (400, "ambiguous_version")
    assert BidSet.objects.count() == 3
    answer = upload(alder, "bids", BOTH_WAYS, "*")
    assert [each["version"] for each in answer.json()["bid_sets"]] == [2, 3]
    assert "ETag" not in answer


def test_the_answer_to_a_table_has_its_warnings(market, alder):
    firm = alder.participant
    assert upload(alder, "bids", BIDS).json()["warnings"] == []
    set_bid_thresholds(
        actor=acting_for(firm), participant=firm, price=Decimal(4), mw=None, now=clock.now()
    )
    ignored, unusual = upload(alder, "bids", remarked(BIDS)).json()["warnings"]
    assert "remark" in ignored
    assert unusual == f"{DAY_AHEAD}: Bids above your price threshold of €4.00: 1."
    win_day_ahead(market, alder)
    (ignored,) = upload(alder, "nominations", remarked(NOMINATION)).json()["warnings"]
    assert "remark" in ignored


def remarked(table):
    header, row = table.splitlines()
    return f"{header},remark\n{row},checked\n"
