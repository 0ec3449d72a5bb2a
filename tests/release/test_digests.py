"""Release 0.1.0 stored these digests. Any other would make a harmless resend a refusal."""

from typing import NamedTuple

import pytest

from auctions.files.bid_sets import FiledBids
from auctions.rules.bids import BidEntry
from market.rules.periods import Period
from nominations.files.filed import FiledNomination
from tests.auctions import file_fixtures as bids
from tests.factories import make_participant
from tests.nominations import file_fixtures as nominations

pytestmark = pytest.mark.django_db

BIDS = "dec3da71e6641a21d1c9a53990c6ad43"
SCHEDULE = "f6531e1de33df46404fd91fafd8bb87f"


def digest_of_bids():
    alder, daily, monthly = make_participant(), bids.open_auction(), bids.open_monthly_auction()
    withdrawn = bids.open_auction(direction="GB-NL")
    document = bids.bid_document(
        alder,
        Period(daily.starts_at, monthly.ends_at),
        bids.bid_series(daily, ["10@5", "0", "7@1234.5", *["1@0.10"] * 21]),
        bids.bid_series(daily, ["3@6.25"] * 24, mrid="2"),
        bids.bid_series(withdrawn, ["0"] * 24),
        bids.bid_series(monthly, ["20@2.00"] * monthly.period.hour_count),
    )
    result = bids.send(alder, document)
    assert result.refusal is None
    return result.document.digest


def digest_of_a_schedule():
    alder = make_participant()
    series = [
        nominations.series(list(range(24)), direction=direction).replace(
            "<marketAgreement.type>A01", f"<marketAgreement.type>{contract}"
        )
        for direction, contract in [("NL-GB", "A01"), ("GB-NL", "A06"), ("GB-NL", "A07")]
    ]
    nominations.give_rights(alder)
    # No two of these gates are open at once, but a refused document has its digest too.
    return nominations.send(alder, nominations.schedule(alder, *series)).document.digest


def test_a_bid_document_has_its_released_digest():
    assert digest_of_bids() == BIDS


def test_a_schedule_has_its_released_digest():
    assert digest_of_a_schedule() == SCHEDULE


def with_another_field(cls):
    wider = NamedTuple(cls.__name__, [*cls.__annotations__.items(), ("minutes", int)])
    wider.__new__.__defaults__ = (60,)
    return wider


def test_a_new_field_changes_no_digest_of_bids(monkeypatch):
    monkeypatch.setattr("auctions.files.bid_documents.BidEntry", with_another_field(BidEntry))
    monkeypatch.setattr("auctions.files.bid_sets.FiledBids", with_another_field(FiledBids))
    monkeypatch.setattr("auctions.files.intake._BidIntake.store", lambda *_: None)
    monkeypatch.setattr("auctions.files.intake._BidIntake.remarks", lambda *_: ())
    assert digest_of_bids() == BIDS


def test_a_new_field_changes_no_digest_of_a_schedule(monkeypatch):
    wider = with_another_field(FiledNomination)
    monkeypatch.setattr("nominations.files.schedules.FiledNomination", wider)
    assert digest_of_a_schedule() == SCHEDULE
