from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import Any

from rest_framework.generics import GenericAPIView
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer
from rest_framework.throttling import AnonRateThrottle, BaseThrottle

from market import clock
from market.api.serializers import DaysSerializer
from market.rules.periods import DAY, Period, day_of, local_instant


class BaseView(GenericAPIView[Any]):
    @cached_property
    def now(self) -> datetime:
        """The market's time, read once per request."""
        return clock.now()

    @cached_property
    def raw_body(self) -> bytes:
        return bytes(self.request.body)

    def validated(self, serializer_class: type[BaseSerializer[Any]], data: Any = None) -> Any:
        """Return the request's body, or other data, as this serializer reads it."""
        serializer = serializer_class(
            data=self.request.data if data is None else data, context=self.get_serializer_context()
        )
        serializer.is_valid(raise_exception=True)
        return serializer.validated_data

    def requested_days(self) -> Period:
        """Return the Contract Days that the query names, as `DaysSerializer` describes."""
        span = self.validated(DaysSerializer, self.request.query_params)
        first_day = span.get("first_day") or day_of(self.now)
        return Period(local_instant(first_day), local_instant(first_day + DAY * span["days"]))

    def answer_with(self, subject: Any, **options: Any) -> Response:
        """Answer with one thing, in the view's serializer."""
        return Response(self.get_serializer(subject).data, **options)

    def page_of(self, rows: Any) -> Response:
        """Answer with the requested page of a queryset or list, in the view's serializer."""
        page = self.paginate_queryset(rows)
        return self.get_paginated_response(self.get_serializer(page, many=True).data)


class PublicView(BaseView):
    """Market information that anyone may read, without a key."""

    authentication_classes = ()
    permission_classes = ()
    throttle_classes: Sequence[type[BaseThrottle]] = (AnonRateThrottle,)
