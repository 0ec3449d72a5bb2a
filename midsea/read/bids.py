from collections.abc import Iterator, Sequence
from dataclasses import replace

from auctions.files.bid_documents import read_bid_document, require_bid_document
from auctions.files.bid_sets import BidSets, FiledBids, bid_listing, bids_by_mtu
from auctions.files.bid_tables import read_bid_table, scan_bid_table
from auctions.rules.bids import MAX_BIDS, MAX_MW, checked_bids
from market.files.drafts import Reading
from market.files.entsoe.parsing import is_xml
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from midsea.read.assumed_auctions import AssumedAuctions
from midsea.read.assumed_border import Border, on_its_border
from midsea.read.contents import Contents, checked, document_root, read_each, replacements


def read(paths: Sequence[str], *, has_border: bool, unit: TimeUnit | None = None) -> Contents:
    readings = read_each(
        paths, on_its_border(_read_file, scan_bid_table, is_given=has_border, unit=unit)
    )
    drafts = [draft for reading in readings for draft in reading.drafts]
    sets = [draft.content for draft in drafts]
    return Contents(
        [record for each in sets for record in _records(each, is_asked=unit is not None)],
        [bid_listing(*each) for each in sets],
        [
            *(warning for reading in readings for warning in reading.warnings),
            *(f"{d.place}: this withdraws all bids." for d in drafts if not d.content.entries),
            *replacements(drafts, lambda content: content.auction.code.upper()),
        ],
    )


def _records(content: FiledBids, *, is_asked: bool) -> Iterator[dict[str, object]]:
    auction = content.auction
    by_mtu = is_asked or auction.bid_unit is not TimeUnit.HOUR
    for mtu, price, mw in bids_by_mtu(auction, content.entries):
        hour = auction.named_hour(mtu)
        exact = {"mtu": hour and mtu} if by_mtu else {}
        yield {"auction": auction.code, "hour": hour, **exact, "price": f"{price:.2f}", "mw": mw}


def _read_file(content: bytes, name: str, border: Border) -> Reading[FiledBids]:
    auctions = AssumedAuctions(content, name, border)
    sets = BidSets(auctions.find, finest=border.units.finest_ever)
    if is_xml(content):
        root = document_root(content, name, require_bid_document, border.domains)
        reading = Reading(read_bid_document(root, sets), root.faults)
    else:
        reading = read_bid_table(content, name, sets)
    return checked(replace(reading, warnings=[*auctions.warnings, *reading.warnings]), name, _check)


def _check(content: FiledBids) -> None:
    auction = content.auction
    unlimited = dict.fromkeys(auction.mtus, MAX_BIDS * MAX_MW)
    checked_bids(
        content.entries, offer=unlimited, timescale=Timescale(auction.timescale), unit=auction.unit
    )
