from datetime import timedelta

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.models import Auction, BidSet
from market.actors import Role
from nominations.models import Nomination
from participants.models import HeldFile, ReceivedDocument
from participants.services.held_files import forget_old_files
from tests.auctions.file_fixtures import bid_document, bid_series, bids_of, document_for
from tests.factories import make_user
from tests.nominations.file_fixtures import nominated, schedule_of
from tests.pages.visits import (
    AUCTION,
    BIDS,
    SHEET,
    bid,
    inputs_of,
    logged_in,
    text_of,
    visitor,
    win_rights,
)

UPLOAD, OPPOSITE = f"{BIDS}upload/", "GB-NL-DA-20270225"
TABLE = "hour,price,mw\n07:00,5,10\n"


def check(client, content, path=UPLOAD, **button):
    file = SimpleUploadedFile("mine.csv", content.encode())
    return client.post(path, {"file": file, **(button or {"do": "check"})}, follow=True)


def confirm(client, page):
    hidden = {name: field.value for name, field in inputs_of(page).items()}
    return client.post(page.wsgi_request.get_full_path(), hidden | {"do": "confirm"}, follow=True)


def standing(participant):
    return [bids_of(participant, Auction.objects.get(code=code)) for code in (AUCTION, OPPOSITE)]


def row_counts():
    return {model: model.objects.count() for model in apps.get_models() if model is not HeldFile}


def test_a_file_is_shown_with_its_warnings_and_stored_only_when_confirmed(market, alder):
    trader = visitor(alder)
    before = row_counts()
    page = check(trader, "hour,price,mw,remark\n07:00,999999,1000,<b>\n")
    assert "Hour Start EUR/MWh MW 8 07:00 CET 999999.00 1000" in text_of(page)
    assert "remark" in text_of(page)
    assert "and your Credit Limit is" in text_of(page)
    assert row_counts() == before
    assert f"{AUCTION}: Your bids are registered" in text_of(confirm(trader, page))
    assert standing(alder) == [[(8, "999999.00", 1000)], None]
    assert "confirmed already" in text_of(confirm(trader, page))
    assert (BidSet.objects.count(), HeldFile.objects.count()) == (1, 0)


def test_a_set_that_changed_meanwhile_is_shown_before_it_is_replaced(market, alder):
    trader = visitor(alder)
    page = check(trader, TABLE)
    bid(alder, (1, "9.00", 1))
    again = confirm(trader, page)
    assert "Nothing was registered" in text_of(again)
    assert "This replaces version 1, registered by" in text_of(again)
    assert standing(alder)[0] == [(1, "9.00", 1)]
    confirm(trader, again)
    assert standing(alder)[0] == [(8, "5.00", 10)]


def test_a_document_is_recorded_only_once_it_is_confirmed(market, alder):
    trader, auction = visitor(alder), Auction.objects.get(code=AUCTION)
    assert "1000 MW are offered" in text_of(
        check(trader, document_for(alder, auction, ["1001@4"] * 24))
    )
    document = document_for(alder, auction, ["10@4"] * 24)
    page = check(trader, document)
    assert not ReceivedDocument.objects.exists()
    assert "Save the acknowledgement" in text_of(confirm(trader, page))
    assert "accepted before" in text_of(check(trader, document))
    assert [each.outcome for each in ReceivedDocument.objects.all()] == ["accepted"]


def test_the_time_of_the_confirmation_counts(market, alder):
    trader, auction = visitor(alder), Auction.objects.get(code=AUCTION)
    pages = [check(trader, each) for each in (TABLE, document_for(alder, auction, ["1@4"] * 24))]
    market.run_until("2027-02-24 09:10")
    for page in pages:
        assert "closed at 2027-02-24 09:10" in text_of(confirm(trader, page))
    assert not BidSet.objects.exists()
    assert ReceivedDocument.objects.get().outcome == "refused"


def test_a_held_file_is_its_senders_alone_and_not_for_long(market, alder, time_machine):
    trader = visitor(alder)
    first, *_, last = [check(trader, TABLE) for _ in range(6)]
    assert "Choose it again" in text_of(confirm(trader, first))
    assert "Choose it again" in text_of(confirm(logged_in(make_user(alder, Role.TRADER)), last))
    assert "check it first" in text_of(trader.post(UPLOAD, {"do": "confirm", "held": "x"}))
    forget_old_files()
    assert HeldFile.objects.count() == 5
    time_machine.shift(timedelta(minutes=61))
    assert "Choose it again" in text_of(confirm(trader, last))
    forget_old_files()
    assert not HeldFile.objects.exists()


@pytest.mark.parametrize("by", ["auction", "direction", "document"])
def test_one_file_holds_both_directions_or_neither(market, alder, by):
    def both(mw):
        if by == "document":
            there, back = (Auction.objects.get(code=code) for code in (AUCTION, OPPOSITE))
            series = (
                bid_series(there, ["10@5"] + [0] * 23),
                bid_series(back, [f"{mw}@4"] + [0] * 23),
            )
            return bid_document(alder, there.period, *series)
        there, back = (AUCTION, OPPOSITE) if by == "auction" else ("NL-GB", "gb > nl")
        return f"{by},hour,price,mw\n{there},1,5,10\n{back},1,4,{mw}\n"

    trader = visitor(alder)
    assert "1000 MW are offered" in text_of(check(trader, both(1001), do=""))
    assert standing(alder) == [None, None]
    page = check(trader, both(20))
    assert f"Bids in {OPPOSITE}" in text_of(page)
    confirm(trader, page)
    assert standing(alder) == [[(1, "5.00", 10)], [(1, "4.00", 20)]]


@pytest.mark.parametrize("codes", [[OPPOSITE], [AUCTION, "GB-NL-DA-20270226"]])
def test_a_file_for_other_auctions_is_refused(market, alder, codes):
    table = "auction,hour,price,mw\n" + "".join(f"{code},1,5,10\n" for code in codes)
    assert f"not this auction, {AUCTION}" in text_of(check(visitor(alder), table))


@pytest.mark.slow
def test_a_nomination_is_shown_for_the_whole_day_and_not_replaced_unseen(market, alder):
    win_rights(market, alder)
    nominator = visitor(alder)
    table = check(nominator, "hour;mw\n2;40\n", f"{SHEET}upload/")
    assert "1 00:00 CET 0 2 01:00 CET 40 3" in text_of(table)
    schedule = check(nominator, schedule_of(alder, [60] + [0] * 23), "/nominations/upload/")
    assert not Nomination.objects.exists()
    assert "is registered: 40 MWh" in text_of(confirm(nominator, table))
    again = confirm(nominator, schedule)
    assert "60 MWh for Alder. This replaces version 1" in text_of(again)
    assert nominated(alder) == [0, 40] + [0] * 22
    confirm(nominator, again)
    assert nominated(alder) == [60] + [0] * 23
