from collections.abc import Iterable
from functools import cached_property
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.http import HttpResponse
from django.urls import path, reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework.request import Request

from market.api.views import PublicEndpoint
from market.errors import InputError
from market.files.downloads import ZIP, Download
from market.files.entsoe.acknowledgements import answer_without_data
from market.files.entsoe.building import CONTENT_TYPE as XML
from market.files.entsoe.building import Party
from market.files.entsoe.codes import EXPLICIT_AUCTION, Curve, DocumentType, MarketRole, Status
from market.models import Direction
from market.selectors import directions, interconnector, unit_calendar
from midsea.api.transparency.query import TransparencyQuerySerializer
from midsea.publication import feed
from midsea.publication.items import ITEMS
from midsea.publication.outages import OutageMessage, latest_of, outage_document, outage_messages
from midsea.publication.series import Selection, series_document
from participants.access.file_endpoints import FileEndpoint

_SERIES_A_PAGE, _OUTAGES_A_PAGE = 100, 200
# Those of 32 hourly days.
_UNITS_A_REQUEST = 768
# Clients look for these words.
_NO_DATA = "No matching data found. Nothing that fits this query is published here, or not yet."
_TOO_MANY = (
    "The amount of requested data exceeds allowed limit. Page with offset. "
    "Allowed: {} documents, requested: {} documents."
)


class Transparency(FileEndpoint, PublicEndpoint):
    query_class = TransparencyQuerySerializer

    @extend_schema(
        tags=["transparency"],
        responses={
            (200, XML): OpenApiResponse(
                OpenApiTypes.BINARY,
                "A Publication_MarketDocument, a ZIP of Unavailability_MarketDocuments, or an "
                "Acknowledgement_MarketDocument that says “No matching data found”.",
            ),
            (200, ZIP): OpenApiTypes.BINARY,
            (400, XML): OpenApiResponse(OpenApiTypes.BINARY, "An Acknowledgement_MarketDocument."),
        },
    )
    def get(self, request: Request) -> HttpResponse:
        """Capacity, results, nominations and outages, as ENTSO-E's Transparency Platform has them.

        Names of parameters may be in any case. Each 768 time units of range, which are 32 days
        of hours or 8 of quarter hours, count as one more request.
        """
        if self.query["kind"] == DocumentType.UNAVAILABILITY:
            return self._outages()
        stretches = unit_calendar().stretches(self.query["period"])
        for _ in range(sum(unit.count(part) for part, unit in stretches) // _UNITS_A_REQUEST):
            self.check_throttles(request)
        return self._publication()

    @cached_property
    def query(self) -> dict[str, Any]:
        given = self.request.query_params.lists()
        pairs = [(name, value) for name, values in given for value in values]
        return dict(self.validated(TransparencyQuerySerializer, pairs))

    def query_names(self) -> list[str]:
        """Leave the names to the serializer, which takes them in any case."""
        return list(self.request.query_params)

    def handle_exception(self, exc: Exception) -> Any:
        response = super().handle_exception(exc)
        if response.status_code != 400:
            return response
        faults = response.data["errors"]
        texts = (": ".join(filter(None, [each["field"], each["message"]])) for each in faults)
        return self._acknowledge(texts, status=400)

    def _publication(self) -> HttpResponse:
        query = self.query
        items = ITEMS.get(query["kind"], {})
        item = items.get(query.get("business") or next(iter(items), ""))
        asked = self._directions()
        if not (item and asked and query.get("auction_type") in (None, EXPLICIT_AUCTION)):
            return self._acknowledge([_NO_DATA])
        codes = {name: query.get(name) for name in ("contract", "category", "round")}
        series = item(Selection(asked[0], query["period"], self.now, **codes))
        if "offset" in query:
            series = series[query["offset"] :][:_SERIES_A_PAGE]
        if not series:
            return self._acknowledge([_NO_DATA])
        kind, curve = DocumentType(query["kind"]), Curve(query["curve"])
        return HttpResponse(series_document(kind, series, curve=curve, now=self.now), XML)

    def _outages(self) -> HttpResponse:
        query, messages = self.query, outage_messages(self._directions())
        if "mrid" in query:
            messages = [each for each in messages if each.mrid == query["mrid"]]
        else:
            messages = latest_of(messages)
        messages = list(filter(self._is_asked_for, messages))
        if "offset" not in query and len(messages) > _OUTAGES_A_PAGE:
            raise InputError("too_many", _TOO_MANY.format(_OUTAGES_A_PAGE, len(messages)))
        if not (page := messages[query.get("offset", 0) :][:_OUTAGES_A_PAGE]):
            return self._acknowledge([_NO_DATA])
        cable = interconnector()
        return self.send(Download.of_zip("outages", (outage_document(m, cable) for m in page)))

    def _is_asked_for(self, message: OutageMessage) -> bool:
        query, outage = self.query, message.outage
        period, revised = query["period"], query["revised"]
        status = query.get("status", None if "mrid" in query else Status.ACTIVE)
        return (
            status in (None, message.status)
            and query.get("business") in (None, message.business)
            and (not period or any(period.overlaps(part) for part, _ in outage.parts))
            and (not revised or outage.change.announced_at in revised)
        )

    def _directions(self) -> list[Direction]:
        return [
            direction
            for direction in directions()
            if self.query.get("out_Domain") in (None, direction.from_zone.eic)
            and self.query.get("in_Domain") in (None, direction.to_zone.eic)
        ]

    def _acknowledge(self, texts: Iterable[str], status: int = 200) -> HttpResponse:
        sender = Party(interconnector().operator_eic, MarketRole.CAPACITY_ALLOCATOR)
        content = answer_without_data(mrid=uuid4().hex, sender=sender, texts=texts, now=self.now)
        return HttpResponse(content, XML, status)


@extend_schema(exclude=True)
class TransparencyWithoutSlash(Transparency):
    """The platform's own address ends in none, so analysts leave it out."""


class UrgentMessages(FileEndpoint, PublicEndpoint):
    @extend_schema(tags=["transparency"], responses={(200, feed.CONTENT_TYPE): OpenApiTypes.BINARY})
    def get(self, request: Request) -> HttpResponse:
        """Outages with their revisions and withdrawals, as an Atom feed, newest first."""
        content = feed.urgent_messages(
            feed_url=_address("api:urgent_messages"),
            page_url=_address("nominations:outages"),
            query_url=_address("api:transparency"),
            now=self.now,
        )
        return HttpResponse(content, f"{feed.CONTENT_TYPE}; charset=utf-8")


def _address(route: str) -> str:
    return f"{settings.SITE_URL}{reverse(route)}"


urlpatterns = [
    path("transparency/", Transparency.as_view(), name="transparency"),
    path("transparency", TransparencyWithoutSlash.as_view(), name="transparency_without_slash"),
    path("transparency/feed/", UrgentMessages.as_view(), name="urgent_messages"),
]
