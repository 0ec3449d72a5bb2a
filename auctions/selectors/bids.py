from collections.abc import Collection

from django.db.models import QuerySet

from auctions.models import Auction, BidSet, DefaultBid
from market.prepared import Prepared, Read


def bid_set_versions(auction: Auction, participant_id: int) -> QuerySet[BidSet]:
    """Return every version of a participant's set, newest first (Rule D8.5.4)."""
    return auction.bid_sets.filter(participant_id=participant_id).order_by("-version")


def current_bid_set(auction: Auction, participant_id: int) -> BidSet | None:
    return bid_set_versions(auction, participant_id).first()


def current_version(auction: Auction, participant_id: int) -> int:
    """Return 0 before the first bid."""
    return read_version(auction.code, participant_id).fetch()


def read_version(code: str, participant_id: int) -> Read[int]:
    return _latest_version.read(code, participant_id).then(lambda found: max(found, default=0))


def bid_sets_since_opening(auction: Auction) -> QuerySet[BidSet]:
    """Return what was submitted in the Bidding Period as it now stands, after any deferral."""
    since = auction.bid_sets.filter(submitted_at__gte=auction.opens_at)
    return since.exclude(origin=BidSet.Origin.LAPSED)


def standing_bid_sets(auctions: Collection[Auction]) -> list[BidSet]:
    """Return everyone's current sets that hold bids. For services only: they are secret."""
    versions = BidSet.objects.filter(auction__in=auctions).order_by("version")
    latest = {
        (auction_id, participant_id): id_
        for id_, auction_id, participant_id in versions.values_list(
            "id", "auction_id", "participant_id"
        )
    }
    return [bid_set for bid_set in BidSet.objects.filter(id__in=latest.values()) if bid_set.rows]


def default_bids(participant_id: int) -> QuerySet[DefaultBid]:
    return DefaultBid.objects.filter(participant_id=participant_id)


@Prepared
def _latest_version(code: str, participant_id: int) -> QuerySet[BidSet, int]:
    auction = Auction.objects.filter(code=code).order_by().values("pk")[:1]
    versions = BidSet.objects.filter(auction=auction, participant_id=participant_id)
    return versions.order_by("-version").values_list("version", flat=True)[:1]
