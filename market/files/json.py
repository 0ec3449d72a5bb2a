"""JSON without floats: exact numbers in; decimals as strings and instants in UTC out."""

import json
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from typing import IO, Any, NoReturn

import msgspec
from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from moneyed import Money
from rest_framework import parsers, renderers
from rest_framework.exceptions import ParseError
from rest_framework.utils import encoders

_DEEPEST = 16
_TOO_DEEP = f"The body is nested more than {_DEEPEST} levels deep."
_DECODER = msgspec.json.Decoder(float_hook=Decimal)


class JSONParser(parsers.BaseParser):
    media_type = "application/json"

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        limit = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        body = stream.read(limit + 1)
        if len(body) > limit:
            raise RequestDataTooBig
        # The standard library knows more encodings, finds a name given twice and words the errors.
        with suppress(ValueError, ArithmeticError, RecursionError, msgspec.DecodeError):
            data = _DECODER.decode(body)
            if b"\\u" not in body and _is_plainly_sound(body, msgspec.json.encode(data)):
                return data
        return _decoded_with_care(body)


def _decoded_with_care(body: bytes) -> Any:
    try:
        text = body.decode(json.detect_encoding(body))
        data = json.loads(
            text, parse_float=Decimal, parse_constant=_refuse, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise ParseError(f"The body is not JSON at {place}: {error.msg}.") from None
    except UnicodeDecodeError as error:
        raise ParseError(f"The body is not UTF-8 at byte {error.start}.") from None
    except (ValueError, ArithmeticError):
        raise ParseError("The body holds a number that is too long to read.") from None
    except RecursionError:
        raise ParseError(_TOO_DEEP) from None
    _check_contents(data, has_escapes="\\u" in text)
    return data


def _is_plainly_sound(body: bytes, written_again: bytes) -> bool:
    """Tell, without a look at each value, that no name is given twice and nothing is too deep."""
    # Any object but the outermost stands in a list or follows a name.
    most_levels = 1 + 2 * written_again.count(b"[") + written_again.count(b":{")
    # A member that replaced another has cost a colon.
    return most_levels <= _DEEPEST and written_again.count(b":") == body.count(b":")


def _refuse(constant: str) -> NoReturn:
    raise ParseError(f"{constant} is not a JSON number.")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise ParseError(f"The name {json.dumps(name[:50])} appears twice in one object.")
    return members


def _check_contents(data: Any, *, has_escapes: bool) -> None:
    level = [data]
    for _ in range(_DEEPEST + 1):
        inner: list[Any] = []
        for value in level:
            if type(value) is dict:
                inner += value.values()
                if has_escapes:
                    inner += value
            elif type(value) is list:
                inner += value
            elif has_escapes and type(value) is str and not _is_storable(value):
                raise ParseError("The body holds a null character or half a surrogate pair.")
        if not inner:
            return
        level = inner
    raise ParseError(_TOO_DEEP)


def _is_storable(text: str) -> bool:
    return not any(char == "\0" or "\ud800" <= char <= "\udfff" for char in text)


class JSONEncoder(encoders.JSONEncoder):
    def default(self, obj: Any) -> Any:
        if isinstance(obj, Money):
            obj = obj.amount
        if isinstance(obj, Decimal):
            return f"{obj:f}"
        return super().default(obj.astimezone(UTC) if isinstance(obj, datetime) else obj)


class JSONRenderer(renderers.JSONRenderer):
    encoder_class = JSONEncoder
