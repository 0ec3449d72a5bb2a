"""Telling curtailed holders, and paying those whose compensation has no cap (Rules E8.3, E8.5)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime

from auctions.selectors.auctions import auctions_delivering
from market.db import columns_of
from market.rules.money import euro_text
from market.rules.periods import day_of, month_of
from market.rules.terms import Timescale
from market.rules.unit_calendar import UnitCalendar
from market.selectors import unit_calendar
from nominations.models import Curtailment, Cut
from nominations.rules.headlines import hours_in_words
from participants.models import Alarm, Topic
from participants.rules.accounts import EntryKind, amount_of
from participants.services.accounts import Posting, post
from participants.services.notices import Message, notify


def compensate_and_tell(curtailment: Curtailment, cuts: Sequence[Cut], *, now: datetime) -> None:
    post(_postings(curtailment, cuts), now=now)
    by_holder: dict[int, list[Cut]] = defaultdict(list)
    for cut in cuts:
        by_holder[cut.holder_id].append(cut)
    units = unit_calendar()
    notify((_message(curtailment, id_, own, units) for id_, own in by_holder.items()), now=now)


def _postings(curtailment: Curtailment, cuts: Sequence[Cut]) -> Iterator[Posting]:
    """Rules E8.5.7 and E8.5.10. Long-term cuts wait for their month's cap."""
    day_ahead = auctions_delivering(Timescale.DAY_AHEAD, curtailment.period)
    codes = {a.first_day: a.code for a in day_ahead.filter(direction_id=curtailment.direction_id)}
    groups: dict[tuple[int, str, date, str], list[Cut]] = defaultdict(list)
    for cut in cuts:
        day = day_of(cut.starts_at)
        if cut.timescale != Timescale.LONG_TERM:
            # Day-ahead results can still be cancelled, and this compensation with them.
            code = codes[day] if cut.timescale == Timescale.DAY_AHEAD else ""
            groups[cut.holder_id, cut.timescale, month_of(day), code].append(cut)
    for (holder_id, timescale, month, code), own in groups.items():
        usage = [cut.usage for cut in own]
        yield Posting(
            participant_id=holder_id,
            kind=EntryKind.CURTAILMENT,
            cause=f"{curtailment.reference} {timescale} {code or month}",
            description=(
                f"Curtailment of {timescale} rights, {curtailment.direction_id} "
                f"{day_of(own[0].starts_at)}"
            ),
            amount=amount_of(usage),
            delivery_month=month,
            usage=usage,
            timescale=timescale,
            direction_id=curtailment.direction_id,
            auction_code=code,
        )


def _message(
    curtailment: Curtailment, holder_id: int, cuts: Sequence[Cut], units: UnitCalendar
) -> Message:
    """Rule E8.3.2."""
    compensation = -amount_of(cut.usage for cut in cuts)
    capped = any(cut.timescale == Timescale.LONG_TERM for cut in cuts)
    lines = [
        curtailment.reason,
        *(
            f"{cut.get_timescale_display()}, "
            f"each {units.finest(cut.period, cut.timescale).noun} of {cut}."
            for cut in cuts
        ),
        "Your firm nominations stand, in these hours too.",
        f"Compensation: {euro_text(compensation)} before tax"
        + (", subject to the monthly cap on long-term rights." if capped else "."),
    ]
    periods = [
        {
            "timescale": c.timescale,
            "lost_mw": c.lost_mw,
            "kept_mw": c.kept_mw,
            **columns_of(c.period),
        }
        for c in cuts
    ]
    return Message(
        holder_id,
        Topic.CURTAILMENT,
        f"Your {curtailment.direction_id} rights are curtailed, "
        + hours_in_words(cut.period for cut in cuts),
        "\n".join(lines),
        {"curtailment": curtailment.pk, "direction": curtailment.direction_id, "cuts": periods},
        Alarm.CURTAILMENT,
        max(cut.ends_at for cut in cuts),
    )
