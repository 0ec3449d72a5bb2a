"""The quick way to read a body must let through nothing that the careful one refuses."""

from decimal import Decimal
from io import BytesIO

import pytest
from rest_framework.exceptions import ParseError

from market.files.json import JSONParser


def parsed(text):
    return JSONParser().parse(BytesIO(text.encode()))


def test_numbers_are_exact():
    numbers = parsed("[0.10, 1e400, 123456789012345678901234567890]")

    assert numbers == [Decimal("0.10"), Decimal("1e400"), 123456789012345678901234567890]
    assert [type(number) for number in numbers] == [Decimal, Decimal, int]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"bids": [{"mw": 1, "mw": 2}]}', "appears twice"),
        ('{"at": "08:00", "at": "09:00"}', "appears twice"),
        (r'{"a": 1, "a": "\u003a"}', "appears twice"),
        (r'{"a/": 1, "a\/": 1}', "appears twice"),
        ('{"a": ' * 17 + "1" + "}" * 17, "levels deep"),
        ('[{"a": ' * 9 + "1" + "}]" * 9, "levels deep"),
        ("[" * 100_000, "levels deep"),
        ("[NaN]", "not a JSON number"),
        ("9" * 5000, "too long"),
        ("1e9999999999999999999999", "too long"),
        (r'"\u0000"', "null character"),
        ("[1,]", "line 1, column"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_body_is_refused_in_plain_words(text, words):
    with pytest.raises(ParseError, match=words):
        parsed(text)
