"""Versions as entity tags, so that two people cannot overwrite each other unknowingly."""

import re

from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request

from market.errors import InputError

# Proxies that compress mark a tag as weak, and shells eat quotes. The version is the same.
_TAG = r'^(?:W/)?"?([0-9]{1,9})"?$'

IF_MATCH = OpenApiParameter(
    "If-Match",
    location=OpenApiParameter.HEADER,
    pattern=_TAG,
    description='The ETag of the version that you mean to replace; `"0"` if there is none yet.',
)
ETAG = OpenApiParameter(
    "ETag",
    location=OpenApiParameter.HEADER,
    response=[200, 201],
    description="The version, to send back as `If-Match`.",
)


def etag(version: int) -> dict[str, str]:
    """Return the response headers that name this version."""
    return {"ETag": f'"{version}"'}


def expected_version(request: Request) -> int | None:
    """Return the version that the client means to replace, or None if it does not mind."""
    header = request.headers.get("If-Match")
    if header is None:
        return None
    if match := re.match(_TAG, header.strip()):
        return int(match[1])
    raise InputError("invalid", 'Give one version, as in If-Match: "3".', field="If-Match")
