"""A column's unit, and whether what a file says agrees with it. No other unit is converted."""

import re
import unicodedata
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

_CODES = (
    "gbp gbx usd chf dkk nok sek isk pln czk huf ron bgn hrk rsd mkd uah mdl rub jpy cny rmb cad "
    "aud nzd sgd hkd inr krw zar brl mxn aed ils thb twd idr myr php clp ars egp ngn qar kzt byn"
)
# As words in lower case, these mean something else.
_CAPITAL_CODES = {"TRY", "BAM", "GEL", "MAD", "SAR"}
_FIRST_NAMES = {"Ron", "Aud"}
# Unlike Pound and Sterling, these are nobody's name.
_PLURALS = {"pounds", "dollars", "francs", "kroner", "pence", "cents"}
_ABOUT_MONEY = re.compile(r"(?i)prices?|prijs|prijzen|preise?|amounts?|currency|ccy|valuta|währung")
_CURRENCY_NAMES = (
    "pound pounds sterling stg pond pfund pence penny p dollar dollars franc francs franken zloty "
    "lei ft zł forint kč yen cent cents ct cts c eurocent eurocents ect"
)
_CURRENCIES = {
    **{word: word for word in f"{_CODES} {_CURRENCY_NAMES}".split()},
    **dict.fromkeys(["eur", "euro", "euros", "€"], "eur"),
    **dict.fromkeys(["kr", "krone", "kroner"], "dkk"),
}
_SCALE = re.compile(
    r"[kmt](?:eur|euros?|gbp|usd|dkk)|k|mln|mio|mn|bn|(?:thousand|million)s?|x1000|1?000s|000|x100?"
)
_MEASURE = re.compile(
    r"(?P<size>[kmgt]?|kilo|mega|giga|tera)(?:w|watts?)(?P<hours>h|hrs?|hours?|uur)?"
    r"|mj|gj|therms?|mmbtu|kwt|kva|mva"
)
_SPANS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], "seconds"),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], "minutes"),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours", "uur"], "hours"),
    **dict.fromkeys(["ms", "d", "day", "days", "dag", "week", "month", "maand", "year"], "other"),
}
_PART_OF_HOUR = re.compile(
    r"(?<![0-9])(?:5|15|30)[ -]?(?:min|m\b)|(?:quarter|half)[ -]?h|kwartier|viertelst|\bqh\b|1⁄4"
)
_NEEDLESS_GAP = re.compile(r"(?<=[0-9])[,.' ](?=000)|(?<=\b[kmg]) (?=wh?\b)", re.IGNORECASE)
_TOKEN = re.compile(r"[^\W\d_]+|x?[0-9]+s?|[^\w\s]")


@dataclass(frozen=True)
class Unit:
    """What a column's numbers are in: a currency, a measure, or a currency for each measure."""

    name: str
    currency: str | None = None
    measure: str | None = None
    # Over one hour MW and MWh are the same number. The reader must then see `require_hour`.
    may_be_hourly: bool = False
    # A figure for a part of an hour, as in "EUR per 15 min", is in another unit.
    whole_hours: bool = False


MW = Unit("MW", measure="mw")
MWH = Unit("MWh", measure="mwh")
EUROS = Unit("euros", "eur")
EUROS_PER_MWH = Unit("euros per MWh", "eur", "mwh")
HOURLY_MW = Unit("MW for each hour", measure="mw", may_be_hourly=True, whole_hours=True)
HOURLY_PRICE = Unit("euros per MWh", "eur", "mwh", may_be_hourly=True, whole_hours=True)
SECONDS, MINUTES = Unit("seconds"), Unit("minutes")
FACTOR = Unit("a plain factor")


class Fit(Enum):
    SAME = auto()
    SAME_FOR_AN_HOUR = auto()
    OTHER = auto()


class Said(NamedTuple):
    """The units in a text. In "EUR/MWh, MW" the first measure is a price's."""

    currencies: frozenset[str] = frozenset()
    price_measures: frozenset[str] = frozenset()
    measures: frozenset[str] = frozenset()
    spans: frozenset[str] = frozenset()
    is_scaled: bool = False
    is_percent: bool = False
    is_part_of_hour: bool = False
    # The words that are no unit.
    others: tuple[str, ...] = ()

    @property
    def is_unit(self) -> bool:
        return bool(self.currencies or self.price_measures or self.measures)

    def fit(self, unit: Unit) -> Fit:
        """Compare what a column's own heading or cell says."""
        measures = self.measures | self.price_measures
        if unit in (SECONDS, MINUTES):
            is_other = bool(self.spans - {unit.name}) or self.is_unit
        else:
            is_other = (
                any(each != unit.currency for each in self.currencies)
                or bool(measures and not unit.measure)
                or "other" in measures
                or (self.is_part_of_hour and unit.whole_hours)
            )
        if is_other or self.is_scaled or self.is_percent:
            return Fit.OTHER
        if any(each != unit.measure for each in measures):
            return Fit.SAME_FOR_AN_HOUR if unit.may_be_hourly else Fit.OTHER
        return Fit.SAME

    def about(self, unit: Unit) -> "Said":
        """Return the part of a title or a column of units that can be about such a column."""
        none: frozenset[str] = frozenset()
        if not (unit.currency or unit.measure):
            return Said()
        # A bare "MW" is the quantities' unit, but beside prices "kWh" leaves a doubt.
        measures = self.measures & {"other"} if unit.currency else self.measures
        return self._replace(
            currencies=self.currencies if unit.currency else none,
            price_measures=self.price_measures if unit.currency and unit.measure else none,
            measures=measures if unit.measure else none,
            is_percent=False,
        )


@lru_cache(maxsize=256)
def units_in(text: str, *, but: str = "", is_prose: bool = False) -> Said:
    """Return what the text says, without the words of the name `but`.

    In prose, a word that may be a name or an initial counts only where it stands like a unit.
    """
    spelled = unicodedata.normalize("NFKC", text)
    written = _TOKEN.findall(_NEEDLESS_GAP.sub("", spelled))
    for word in _TOKEN.findall(but.lower()):
        if word in (lowered := [each.lower() for each in written]):
            del written[lowered.index(word)]
    words = ["", *(each.lower() for each in written), "", "", ""]
    currencies, price_measures, measures, spans = (set[str]() for _ in range(4))
    is_scaled, others = False, []
    for index, as_written in enumerate(written, start=1):
        before, word, *after = words[index - 1 : index + 4]
        is_per = before in ("/", "per")
        is_alone = before in (":", "(", "[") and after[0] in ("", ")", "]", ",", ";")
        stands_out = not is_prose or is_alone or before == "in" or after[0] in ("/", "per")
        is_money = word in _CURRENCIES and _means_money(written, index - 1)
        is_rate = after[0] in ("/", "per") and _MEASURE.fullmatch(after[1])
        if word in ("c", "k", "p") and not (is_rate or after[0] == "€" or before in ("in", "€")):
            # A lone letter may only number a column.
            if (before, word) == ("(", "p"):
                currencies.add(word)
            others.append(word)
        elif currency := _currency(as_written, stands_out=stands_out or is_money):
            currencies.add(currency)
            is_scaled |= before in ("k", "m") or after[0] in ("k", "m")
        elif measure := _measure(as_written, after, stands_out=stands_out):
            if is_per or _currency(before):
                price_measures.add(measure)
                # Whatever stands in "(.../MWh)" is a currency.
                if index > 2 and words[index - 3] in ("(", "[") and words[index - 2] in others:
                    currencies.add(words[index - 2])
            # "A link of 1000 MW" is not about the table.
            elif not (is_prose and before.isdecimal()):
                measures.add(measure)
        elif (_SCALE.fullmatch(word) and (not is_prose or before == "in")) or (
            word == "1000" and (before in ("in", "x", "*", "×") or (before == "(" and not is_prose))
        ):
            is_scaled = True
        elif word in _SPANS:
            spans.add(_SPANS[word])
        elif word.isalnum() and word not in ("in", "per"):
            others.append(word)
    return Said(
        frozenset(currencies),
        frozenset(price_measures),
        frozenset(measures),
        frozenset(spans),
        is_scaled=is_scaled,
        is_percent=not {"%", "percent", "pct"}.isdisjoint(words),
        is_part_of_hour=not is_prose and bool(_PART_OF_HOUR.search(spelled.lower())),
        others=tuple(others),
    )


def _means_money(written: list[str], at: int) -> bool:
    """Tell "Sterling prices" and "Currency: Swiss Franc" from "Prices of Pound Energy"."""
    word, following = written[at], "".join(written[at + 1 : at + 2])
    if word.lower() in _PLURALS or (word.islower() and len(word) > len("cent")):
        return True
    earlier = [each for each in written[max(at - 3, 0) : at] if each != ":"]
    if any(map(_ABOUT_MONEY.fullmatch, [*earlier[-1:], following])):
        return True
    name_goes_on = following[:1].isupper() and not _currency(following)
    return not name_goes_on and any(map(_ABOUT_MONEY.fullmatch, earlier))


def _currency(written: str, *, stands_out: bool = True) -> str | None:
    word = written.lower()
    if written in _FIRST_NAMES:
        return None
    if written in _CAPITAL_CODES or (len(word) == 1 and unicodedata.category(word) == "Sc"):
        return _CURRENCIES.get(word, word)
    return _CURRENCIES.get(word) if stands_out or word in ("eur", *_CODES.split()) else None


def _measure(written: str, after: list[str], *, stands_out: bool) -> str | None:
    found = _MEASURE.fullmatch("mw" if written.lower() == "maw" else written.lower())
    # "KW 49" is a German week, and a lone W an initial.
    is_week = written in ("KW", "Kw", "kw") and after[0].isdecimal()
    if not found or (not stands_out and (not found["size"] or is_week)):
        return None
    if found["size"] not in ("m", "mega"):
        return "other"
    is_per = after[0] in ("/", "per")
    span = _SPANS.get(after[1] if is_per or not after[0].isalnum() else after[0])
    if span == "other" and is_per:
        return "other"
    # MWh/h is MW, and a price per MW/h is per MWh.
    return "mwh" if bool(found["hours"]) != (span == "hours") else "mw"
