"""Which requests a release is asked. Every GET in its OpenAPI schema must answer at least one."""

from itertools import product
from string import Formatter

from drf_spectacular.generators import SchemaGenerator

from participants.models import Participant
from tests.release.answers import ask

_DAYS = ["2027-02-24", "2027-03-28", "2027-04-06"]
_VALUES = {
    "code": ["MAR", "NL-GB-DA-20270224", "MAY"],
    "day": _DAYS,
    "direction": ["NL-GB"],
    "timescale": ["long-term", "intraday"],
    "version": [1],
    "zone": ["GB", "NL"],
}
_QUERIES = {
    "account/": ["limit=1000"],
    "auctions/": ["timescale=long-term", "limit=30"],
    "capability/": [f"first_day={day}" for day in _DAYS],
    "files/nominations/confirmation/": [f"day={day}" for day in _DAYS],
    "files/nominations/rights/": [f"day={day}" for day in _DAYS],
    "files/nominations/template/": ["day=2027-04-06&timescale=intraday&direction=NL-GB"],
    "files/volumes/": [
        f"first_day=2027-02-24&report={report}"
        for report in ("metered-volumes", "physical-notifications", "programme")
    ],
    "files/volumes/total/": ["first_day=2027-03-28&report=programme"],
    "gates/": ["day=2027-02-26", "day=2027-04-06"],
    "rights/": ["limit=1000"],
}
# The other firms ask only for their books.
_BOOKS = (
    "account/",
    "collateral/",
    "contestations/",
    "credit-limit/",
    "curtailments/",
    "default-",
    "disputes/",
    "invoices/",
    "nominations/{day}/{timescale}/{direction}/",
    "organisation/terminations/",
    "rights/",
)

AFTERWARDS = [
    *product(["Alder", "Birch", "Cedar", "Dogwood", "Elm", "Fir"], ["invoices/", "collateral/"]),
    *product(["Alder", "Birch", "Cedar"], ["deemed-volumes/2027-04-06/GB/", "credit-limit/"]),
    *product(["Birch", "Cedar"], ["auctions/MAY/allocation/"]),
    *product(["Alder"], ["returns/", "transfers/", "auctions/NL-GB-DA-20270407/allocation/"]),
]


def choose(keys):
    """Return pairs of who asks and for what."""
    chosen = [("nobody", "rights/"), ("staff", "rights/"), ("Birch", "operations/auctions/")]
    for address, operations in SchemaGenerator().get_schema(public=True)["paths"].items():
        path = address.removeprefix("/api/v1/")
        if "get" in operations:
            askers = ["staff"] if path.startswith("operations/") else ["Alder"]
            if path.startswith(_BOOKS):
                askers = [name for name in keys if name != "staff"]
            asked = [(who, url) for who in askers for url in _urls(path, keys[who])]
            answered = [(who, url) for who, url in asked if ask(keys[who], url)["status"] == 200]
            assert answered, f"Nothing in the market answers {path}."
            chosen += answered
    return chosen


def _urls(path, key):
    names = [name for _, name, _, _ in Formatter().parse(path) if name]
    for values in product(*(_values(name, path, key) for name in names)):
        url = path.format(**dict(zip(names, values, strict=True)))
        yield from (f"{url}?{query}".rstrip("?") for query in _QUERIES.get(path, [""]))


def _values(name, path, key):
    if name == "eic":
        return [Participant.objects.get(name="Alder").eic]
    if name in _VALUES:
        return _VALUES[name]
    listed = ask(key, path.partition("{")[0])["body"]["results"]
    return [each[name] for each in listed[:2]]
