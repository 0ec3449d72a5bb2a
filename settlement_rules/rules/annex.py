"""Annex 1, which is the same in both methodologies: the keys that differ from 50-50."""

from settlement_rules.rules.keys import Key, KeyTable, read_share

_Entry = tuple[Key, dict[str, str]]


def _owned(first: str, second: str, interconnector: str, percents: dict[str, int]) -> _Entry:
    written = {party: f"{percent}%" for party, percent in percents.items()}
    shares = {party: read_share(text) for party, text in written.items()}
    return Key((first, second), shares, interconnector=interconnector), written


def _danish_german(source: str, sink: str, parts: tuple[int, int, int]) -> _Entry:
    owners = ("Energinet.dk", "Vattenfall AB", "50Hertz")
    written = {party: f"{part}/{sum(parts)}" for party, part in zip(owners, parts, strict=True)}
    shares = {party: read_share(text) for party, text in written.items()}
    return Key((source, sink), shares, one_way=True), written


# Each key with its shares as the annex writes them: 190/585, where a fraction prints 38/117.
AS_WRITTEN = [
    _danish_german("DE/LU", "DK2", (1, 1, 1)),
    _danish_german("DK2", "DE/LU", (190, 200, 195)),
    _owned("GB", "NL", "BritNed", {"BritNed": 100, "TenneT TSO B.V.": 0, "NGET": 0}),
    _owned("GB", "BE", "Nemo Link", {"Nemo Link Limited": 100, "Elia": 0, "NGET": 0}),
    _owned("SEM", "GB", "IE-GB", {"EirGrid": 100, "NGET": 0}),
    _owned("SEM", "GB", "GB-NI", {"Moyle Interconnector Ltd": 100, "SONI": 0, "NGET": 0}),
    _owned("IT", "AT", "Eneco Valcanale", {"Eneco Valcanale": 100, "Terna": 0, "APG": 0}),
    _owned("FR", "GB", "IFA", {"RTE": 50, "NGIC": 50, "NGET": 0}),
    _owned("FR", "GB", "IFA2", {"RTE": 50, "NG IFA2 Limited": 50, "NGET": 0}),
    _owned("FR", "GB", "Eleclink", {"Eleclink Limited": 100, "RTE": 0, "NGET": 0}),
    _owned(
        "SE4",
        "DE/LU",
        "Baltic Cable",
        {"Baltic Cable AB": 100, "Svenska kraftnät": 0, "TenneT TSO GmbH": 0},
    ),
]
ANNEX_1 = KeyTable([key for key, _ in AS_WRITTEN])
