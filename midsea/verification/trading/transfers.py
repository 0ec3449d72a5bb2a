"""Transfers were allowed when they were made, and offers were taken on their terms (Rule D6.6)."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta

from midsea.verification.plain import DAY, ZONE, Row, day_of, grouped, on_the_clock, rows
from midsea.verification.spans import Span, span_of
from midsea.verification.trading.announced import LONG_TERM
from midsea.verification.trading.findings import Findings, Law
from midsea.verification.trading.records import Records, audited

_TIME_TO_ACCEPT = timedelta(hours=4)
_COLUMNS = (
    *("id", "transferor_id", "transferee_id", "offer_id", "notified_at", "ended_at"),
    *("starts_at", "ends_at", "mw", "bands"),
    *("source_id", "source__timescale", "source__direction_id", "source__form"),
)


def bands_of(transfer: Row) -> list[Row]:
    """Return a transfer as one row for each band of its profile."""
    if transfer.bands is None:
        return [transfer]
    instant = datetime.fromisoformat
    return [
        Row(**vars(transfer) | {"starts_at": instant(begins), "ends_at": instant(ends), "mw": mw})
        for begins, ends, mw in transfer.bands
    ]


def check_transfers(records: Records, findings: Findings) -> None:
    """The gates of daily rights are checked with the nominations."""
    accepted = rows("auctions.Transfer", *_COLUMNS, status="accepted")
    changes = audited("interconnector.changed")
    switches = [each for each in changes if "daily_transfers" in each.details.get("changes", ())]
    for transfer in accepted:
        subject = f"{records.name(transfer.transferor_id)}, transfer {transfer.id}"
        with findings.reading(Law.RIGHTS, subject):
            if fault := _fault_of_timing(transfer, switches):
                when = on_the_clock(transfer.ended_at)
                findings.add(Law.RIGHTS, subject, f"it was accepted on {when}, {fault}")
    takes = grouped(accepted, "offer_id")
    for offer in rows("auctions.TradeOffer"):
        subject = f"{records.name(offer.participant_id)}, offer {offer.id}"
        with findings.reading(Law.RIGHTS, subject):
            for fault in _faults_of_offer(offer, takes[offer.id]):
                findings.add(Law.RIGHTS, subject, fault)


def _fault_of_timing(transfer: Row, switches: list[Row]) -> str | None:
    at = transfer.ended_at
    if at >= transfer.notified_at + _TIME_TO_ACCEPT:
        return "four hours or more after its notice"
    if transfer.source__timescale != LONG_TERM:
        return None if _was_allowed(at, switches) else "when daily rights could not be transferred"
    deadline = datetime.combine(day_of(transfer.starts_at) - 2 * DAY, time(12), ZONE)
    return f"and its deadline was {on_the_clock(deadline)}" if at >= deadline else None


def _was_allowed(at: datetime, switches: list[Row]) -> bool:
    before = [each for each in switches if each.recorded_at < at][-1:]
    held = before + [each for each in switches if each.recorded_at == at]
    return any(each.details["changes"]["daily_transfers"]["to"] == "True" for each in held)


def _faults_of_offer(offer: Row, takes: list[Row]) -> Iterator[str]:
    taken_mw = 0
    for take in takes:
        bands = bands_of(take)
        taken_mw += (mw := bands[0].mw)
        owner = take.transferor_id if offer.side == "sell" else take.transferee_id
        if (
            (owner, take.source__timescale, take.source__direction_id)
            != (offer.participant_id, offer.timescale, offer.direction_id)
            or offer.source_id not in (None, take.source_id)
            or any(band.mw != mw for band in bands)
            or _covered(bands, take.source__form) != _covered([offer], offer.form)
        ):
            yield f"transfer {take.id} is not on its terms"
        if take.ended_at >= offer.expires_at:
            yield f"transfer {take.id} took it on {on_the_clock(take.ended_at)}, after its expiry"
    if offer.mw - taken_mw != offer.left_mw:
        yield f"{taken_mw} MW of {offer.mw} MW were taken, and it has {offer.left_mw} MW left"


def _covered(bands: list[Row], form: str) -> list[Span]:
    """Return the unbroken periods in which a form covers these bands."""
    joined: list[Span] = []
    for part in sorted(part for band in bands for part in span_of(band).parts_in(form)):
        goes_on = joined and joined[-1].ends_at == part.starts_at
        joined.append(Span(joined.pop().starts_at, part.ends_at) if goes_on else part)
    return joined
