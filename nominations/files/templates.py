"""The table that a participant fills in to nominate."""

from datetime import date, datetime

from auctions.files.columns import position_cells, position_headings
from market.files.downloads import Download
from market.files.tables import TableFormat
from market.models import Direction
from market.rules.terms import Timescale
from market.selectors import directions
from nominations.selectors.nominations import nomination_sheet
from participants.models import Participant


def nomination_template(
    participant: Participant,
    table_format: TableFormat,
    *,
    day: date,
    timescale: Timescale,
    direction: Direction | None = None,
    now: datetime,
) -> Download:
    """Return each unit's rights beside what stands nominated. It can be sent back as it is."""
    codes = [each.code for each in ([direction] if direction else directions())]
    sheets = [
        nomination_sheet(participant.pk, day=day, timescale=timescale, direction_id=code, now=now)
        for code in codes
    ]
    rows = (
        (*sheet.key, *position_cells(row.starts_at, row.unit), row.rights_mw, row.nominated_mw)
        for sheet in sheets
        for row in sheet.rows
    )
    header = ["day", "timescale", "direction", *position_headings(sheets[0].unit), "rights", "mw"]
    stem = "-".join(str(part) for part in ("nomination", day, timescale, direction) if part)
    return Download.of_table(stem, header, rows, table_format)
