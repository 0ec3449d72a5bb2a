"""The one way in for a file of bids."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from auctions.files.bid_documents import read_bid_document, require_bid_document
from auctions.files.bid_sets import BidSets, FiledBids, bids_by_mtu
from auctions.files.bid_tables import read_bid_table
from auctions.models import Auction, BidSet
from auctions.rules.bids import Entry, MtuEntry
from auctions.selectors.auctions import open_auctions
from auctions.selectors.bids import bid_set_versions
from auctions.services.bidding import Receipt, submit_bids
from market.actors import Actor, Role
from market.errors import ExpectedVersion
from market.files.drafts import Draft, Reading
from market.files.entsoe.codes import MarketRole
from market.files.entsoe.parsing import Node
from market.selectors import unit_calendar
from participants.models import Participant, ReceivedDocument
from participants.selectors.received_documents import accepted_revisions
from participants.services.intake import Intake, Result, Review


def submit_bid_file(
    *,
    actor: Actor,
    participant: Participant,
    content: bytes,
    name: str,
    now: datetime,
    auction: Auction | None = None,
    beside: Sequence[Auction] = (),
    expected_version: ExpectedVersion | None = None,
    review: Review | None = None,
) -> Result[Receipt]:
    """Replace the set in each auction that an XML, CSV or XLSX file names, or in none.

    With `auction` the file may name no other than those `beside` it, and a table need not name it.
    A refusal is returned, not raised, because a refused document has an acknowledgement too.
    """
    sets = BidSets(_auction_coded, only=auction, beside=beside, finest=unit_calendar().finest_ever)
    intake = _BidIntake(
        actor=actor,
        participant=participant,
        name=name,
        now=now,
        expected_version=expected_version,
        review=review,
        sets=sets,
    )
    return intake.receive(content)


@dataclass(kw_only=True)
class _BidIntake(Intake[FiledBids, Receipt]):
    kind = ReceivedDocument.Kind.BIDS
    role = Role.TRADER
    operator_role = MarketRole.CAPACITY_ALLOCATOR
    sender_role = MarketRole.CAPACITY_TRADER

    sets: BidSets

    def read_table(self, content: bytes) -> Reading[FiledBids]:
        return read_bid_table(content, self.name, self.sets)

    def require_root(self, root: Node) -> None:
        require_bid_document(root)

    def read_document(self, root: Node, holder: Participant) -> list[Draft[FiledBids]]:
        return read_bid_document(root, self.sets)

    def wording(self, content: FiledBids) -> str:
        entries = ", ".join(map(_wording, content.entries))
        return f"FiledBids(auction=<Auction: {content.auction.code}>, entries=[{entries}])"

    def store(self, holder: Participant, content: FiledBids) -> Receipt:
        return submit_bids(
            actor=self.actor,
            participant=holder,
            auction=content.auction,
            entries=content.entries,
            origin=BidSet.Origin.FILE,
            expected_version=self.expected_version,
            now=self.now,
        )

    def revise(self, document: ReceivedDocument, content: FiledBids) -> Receipt | None:
        auction = content.auction
        if self.now >= auction.closes_at and accepted_revisions(document).exists():
            versions = bid_set_versions(auction, document.holder_id)
            sent = versions.filter(origin=BidSet.Origin.FILE).first()
            if sent and bids_by_mtu(auction, sent.entries) == bids_by_mtu(auction, content.entries):
                self.notes.append(f"{auction} has closed. Its bids are as sent before.")
                return None
        return self.store(document.holder, content)

    def left_out(self, document: ReceivedDocument, contents: Sequence[FiledBids]) -> Iterable[str]:
        named = {content.auction for content in contents}
        # A document's sets are those that were filed at the instant of its arrival.
        earlier = BidSet.objects.filter(
            participant=document.holder,
            origin=BidSet.Origin.FILE,
            auction__in=open_auctions(self.now),
            submitted_at__in=accepted_revisions(document).values("received_at"),
        )
        for auction in Auction.objects.filter(pk__in=earlier.values("auction")):
            if auction not in named:
                yield f"This revision leaves out {auction}, where your bids stand as they were."

    def remarks(self, stored: Sequence[Receipt]) -> Iterable[str]:
        for receipt in stored:
            bid_set, check = receipt.bid_set, receipt.check
            unusual = check.threshold_warnings
            for warning in filter(None, [check.warning, *unusual]):
                yield f"{bid_set.auction}: {warning}"


def _wording(entry: Entry) -> str:
    when = (
        f"MtuEntry(mtu={entry.mtu}"
        if isinstance(entry, MtuEntry)
        else f"BidEntry(hour={entry.hour}"
    )
    return f"{when}, price=Decimal('{entry.price}'), mw={entry.mw})"


def _auction_coded(code: str) -> Auction | None:
    auctions = Auction.objects.select_related("direction__from_zone", "direction__to_zone")
    return auctions.filter(code=code).first() or auctions.filter(code=code.upper()).first()
