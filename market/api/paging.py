from typing import Any

from rest_framework.pagination import LimitOffsetPagination
from rest_framework.request import Request

from market.errors import InputError

_LARGEST_OFFSET = 10**9
_LONGEST_PAGE = 1000


class Paging(LimitOffsetPagination):
    """Pages by `limit` and `offset`, and refuses values that it would otherwise have to guess."""

    def get_limit(self, request: Request) -> int | None:
        return _number(request, "limit", 1, _LONGEST_PAGE) or self.default_limit

    def get_offset(self, request: Request) -> int:
        return _number(request, "offset", 0, _LARGEST_OFFSET)

    def get_schema_operation_parameters(self, view: Any) -> Any:
        limit, offset = super().get_schema_operation_parameters(view)
        limit["schema"].update(minimum=1, maximum=_LONGEST_PAGE, default=self.default_limit)
        offset["schema"].update(minimum=0, maximum=_LARGEST_OFFSET)
        return [limit, offset]


def _number(request: Request, name: str, lowest: int, highest: int) -> int:
    text = request.query_params.get(name)
    if text is None:
        return 0
    if text.isdecimal() and len(text) <= len(str(highest)) and lowest <= int(text) <= highest:
        return int(text)
    raise InputError("invalid", f"Give a whole number from {lowest} to {highest}.", field=name)
