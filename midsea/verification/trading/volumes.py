"""A Loss Factor never reaches back to nominations that are firm (Schedule 3)."""

from datetime import date

from midsea.verification.plain import Row, midnight, on_the_clock, rows
from midsea.verification.trading.findings import Findings, Law
from midsea.verification.trading.records import Records, audited


def check_loss_factors(records: Records, findings: Findings) -> None:
    for record in audited("lossfactor.added", "lossfactor.changed", "lossfactor.deleted"):
        subject = f"Loss Factor {record.subject}"
        with findings.reading(Law.VOLUMES, subject):
            if record.details.get("changes") == {} or not (firm := _first_firm(record)):
                continue
            findings.add(
                Law.VOLUMES,
                subject,
                f"it was {record.action.removeprefix('lossfactor.')} on "
                f"{on_the_clock(record.recorded_at)}, when {records.name(firm.participant_id)} "
                f"had {firm.mw} MW firm for {on_the_clock(firm.starts_at)}",
            )


def _first_firm(record: Row) -> Row | None:
    """Return a nomination that was firm then, for a day from which the record changes losses."""
    moved_from = record.details.get("changes", {}).get("valid_from", {}).get("from")
    days = [record.subject.split()[-1], moved_from]
    first_day = min(date.fromisoformat(day) for day in days if day not in (None, "None"))
    for gate in rows(
        "nominations.Gate", starts_at__gte=midnight(first_day), closes_at__lte=record.recorded_at
    ):
        for firm in rows(
            "nominations.FirmNomination",
            timescale=gate.timescale,
            starts_at__gte=gate.starts_at,
            starts_at__lt=gate.ends_at,
        ):
            return firm
    return None
