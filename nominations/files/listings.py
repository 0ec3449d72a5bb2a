from collections.abc import Mapping

from market.files.listings import Listing, time_cells, time_columns
from market.rules.time_units import TimeUnit
from nominations.files.filed import Subject


def nomination_listing(subject: Subject, mw: Mapping[int, int], unit: TimeUnit) -> Listing:
    rows = [(*time_cells(unit.start(subject.day, mtu), unit), mw[mtu]) for mtu in sorted(mw)]
    return Listing(f"Nomination: {subject}", [*time_columns(unit), "MW"], rows)
