"""The one way in for a file of bids."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from auctions.files.bid_documents import read_bid_document, require_bid_document
from auctions.files.bid_sets import BidSets, FiledBids
from auctions.files.bid_tables import read_bid_table
from auctions.models import Auction, BidSet
from auctions.services.bidding import Receipt, submit_bids
from market.actors import Actor, Role
from market.drafts import Draft, Reading
from market.entsoe.codes import MarketRole, Reason
from market.entsoe.parsing import Node
from participants.models import Participant, ReceivedDocument
from participants.services.intake import Intake, Result


def submit_bid_file(
    *,
    actor: Actor,
    participant: Participant,
    content: bytes,
    name: str,
    now: datetime,
    auction: Auction | None = None,
) -> Result[Receipt]:
    """Replace the set in each auction that an XML, CSV or XLSX file names, or in none.

    With `auction` the file may name no other, and a table need not name it. A refusal is returned,
    not raised, because a refused document has an acknowledgement too.
    """
    sets = BidSets(_auction_coded, only=auction)
    intake = _BidIntake(actor=actor, participant=participant, name=name, now=now, sets=sets)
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
        entries = ", ".join(
            f"BidEntry(hour={entry.hour}, price=Decimal('{entry.price}'), mw={entry.mw})"
            for entry in content.entries
        )
        return f"FiledBids(auction=<Auction: {content.auction.code}>, entries=[{entries}])"

    def store(self, holder: Participant, content: FiledBids) -> Receipt:
        return submit_bids(
            actor=self.actor,
            participant=holder,
            auction=content.auction,
            entries=content.entries,
            origin=BidSet.Origin.FILE,
            now=self.now,
        )

    def remarks(self, stored: Sequence[Receipt]) -> Iterable[tuple[Reason, str]]:
        for receipt in stored:
            if warning := receipt.check.warning:
                yield Reason.CREDIT_LIMIT, f"{receipt.bid_set.auction}: {warning}"


def _auction_coded(code: str) -> Auction | None:
    auctions = Auction.objects.select_related("direction__from_zone", "direction__to_zone")
    return auctions.filter(code=code).first() or auctions.filter(code=code.upper()).first()
