"""Versions as entity tags, so that two people cannot overwrite each other unknowingly."""

import re

from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request

from market.errors import ExpectedVersion, InputError

# RFC 9110 would let no weak tag match. But proxies that compress mark a tag as weak, and shells
# eat quotes, and the version is the same. A sound tag that is no version matches nothing.
_TAG = re.compile(r'(?:W/)?("[^"\s]*"|"?[0-9]{1,9}"?)[ \t]*(?:,[ \t,]*|$)')
_VERSION = re.compile("[0-9]{1,9}")
_MAX_LENGTH = 1000

IF_MATCH = OpenApiParameter(
    "If-Match",
    location=OpenApiParameter.HEADER,
    description=(
        'The ETag of the version that you mean to replace, or a list of them; `"0"` if there is '
        "none yet; `*` for any that exists."
    ),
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


def expected_version(request: Request) -> ExpectedVersion | None:
    """Return what the client means to replace, or None if it does not mind."""
    header = request.headers.get("If-Match")
    if header is None:
        return None
    if header.strip() == "*":
        return "*"
    listed = header.strip().lstrip(", \t")
    if not 0 < len(listed) <= _MAX_LENGTH or _TAG.sub("", listed):
        message = 'Give a version as in If-Match: "3", a list as in "3", "4", or *.'
        raise InputError("invalid", message, field="If-Match")
    tags = (tag.strip('"') for tag in _TAG.findall(listed))
    return frozenset(int(tag) for tag in tags if _VERSION.fullmatch(tag))
