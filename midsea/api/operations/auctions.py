"""Running auctions (Rules D5.1, D5.2, D7 and D9.1.4). Bids are never shown here."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import status
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.auctions import SpecificationFilter
from auctions.models import Auction
from auctions.selectors.auctions import auction_coded
from auctions.services.amendments import amend_offer
from auctions.services.restrictions import restrict_offer
from auctions.services.specifications import put_on_calendar
from market.api.serializers import InputSerializer, require_unit
from midsea import operations
from midsea.api.operations.bodies import PublicReasonSerializer, WindowSerializer
from midsea.api.operations.terms import (
    AmendmentSerializer,
    OperatedAuctionSerializer,
    RestrictionSerializer,
    TermsSerializer,
)
from participants.access.endpoints import OperatorEndpoint
from participants.models import OperatorScope


class _Auctions(OperatorEndpoint):
    write_scope = OperatorScope.AUCTIONS
    serializer_class = OperatedAuctionSerializer


class AuctionList(_Auctions, ListAPIView[Any]):
    """Auctions with their Reserve Prices and restrictions, earliest closure first."""

    queryset = Auction.objects.prefetch_related("reductions")
    filterset_class = SpecificationFilter


class PutOnCalendar(_Auctions):
    @extend_schema(request=TermsSerializer)
    def post(self, request: Request) -> Response:
        """Put a long-term auction on the Auction Calendar, or replace its entry there.

        It is public at once, and binds no capacity until it is announced.
        """
        return self.answer_with(self.call(put_on_calendar, terms=self.validated(TermsSerializer)))


class Announce(_Auctions):
    @extend_schema(request=TermsSerializer, responses={201: OperatedAuctionSerializer})
    def post(self, request: Request) -> Response:
        """Publish a provisional specification. The auction then runs by itself.

        These terms replace those of a calendar entry with the same code.
        """
        auction = self.call(operations.announce_auction, terms=self.validated(TermsSerializer))
        return self.answer_with(auction, status=status.HTTP_201_CREATED)


class CheckAnnouncement(_Auctions):
    @extend_schema(request=TermsSerializer)
    def post(self, request: Request) -> Response:
        """Answer as an announcement would, and publish nothing."""
        terms = self.validated(TermsSerializer)
        return self.answer_with(self.call(operations.announce_auction, terms=terms, preview=True))


class _OneAuction(_Auctions):
    @cached_property
    def auction(self) -> Auction:
        return auction_coded(self.kwargs["code"])

    def change(self, service: Callable[..., object], **arguments: Any) -> Response:
        self.call(service, auction=self.auction, **arguments)
        return self.answer_with(auction_coded(self.auction.code))


class AuctionDetail(_OneAuction):
    def get(self, request: Request, code: str) -> Response:
        """One auction, with its Reserve Price and restriction."""
        return self.answer_with(self.auction)


class AnnounceAsPlanned(_OneAuction):
    @extend_schema(request=None)
    def post(self, request: Request, code: str) -> Response:
        """Announce a calendar entry as it stands. For other terms, use `announcements/`."""
        # Terms that were sent here must not be taken for announced.
        self.validated(InputSerializer)
        return self.change(operations.announce_as_planned)


class Amend(_OneAuction):
    @extend_schema(request=AmendmentSerializer)
    def post(self, request: Request, code: str) -> Response:
        """Change a provisional specification, until the final one. What is left out stays."""
        return self.change(amend_offer, **self.validated(AmendmentSerializer))


class Restrict(_OneAuction):
    @extend_schema(request=RestrictionSerializer)
    def post(self, request: Request, code: str) -> Response:
        """Offer no more than this, for ramping or system security.

        After the final specification the offer can only fall. Bids that no longer fit are
        dropped, lowest price first.
        """
        wanted = self.validated(RestrictionSerializer)
        require_unit(wanted.pop("mtu_minutes", None), self.auction.unit)
        return self.change(restrict_offer, **wanted)


class Defer(_OneAuction):
    @extend_schema(request=WindowSerializer)
    def post(self, request: Request, code: str) -> Response:
        """Defer an auction.

        With a later opening all bids lapse; with only a later closure they stand.
        """
        return self.change(operations.defer_auction, **self.validated(WindowSerializer))


class Cancel(_OneAuction):
    @extend_schema(request=PublicReasonSerializer)
    def post(self, request: Request, code: str) -> Response:
        """Cancel an auction, until its results are final.

        Rights, charges and returns are reversed.
        """
        return self.change(operations.cancel_auction, **self.validated(PublicReasonSerializer))
