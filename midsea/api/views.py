from functools import cache
from threading import Lock
from typing import Any

from django.http import HttpRequest, JsonResponse
from django.urls import resolve
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.views import SpectacularAPIView
from rest_framework.response import Response
from rest_framework.throttling import AnonRateThrottle

from market.api.errors import error_response
from market.errors import Fault

# The generator keeps state on objects that all threads share.
_GENERATING = Lock()


@cache
def _schema() -> Any:
    return SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]


class Schema(SpectacularAPIView):
    """The OpenAPI schema. Anyone may ask and it is slow to make, so a process makes it once."""

    throttle_classes = (AnonRateThrottle,)

    def _get_schema_response(self, request: Any) -> Response:
        with _GENERATING:
            return Response(_schema())


@csrf_exempt
def no_such_endpoint(request: HttpRequest) -> JsonResponse:
    """Answer 404, also for a missing slash: clients follow a redirected POST with a GET."""
    message = "There is no such endpoint."
    if resolve(f"{request.path_info}/").func is not no_such_endpoint:
        message += " Add a slash at the end of the path."
    return error_response(Fault("not_found", message), status=404)
