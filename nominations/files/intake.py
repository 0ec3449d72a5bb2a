"""The one way in for a file of nominations (Rule E3.3)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

from market.actors import Actor, Role
from market.errors import ExpectedVersion, InputError
from market.files.drafts import Draft, Reading
from market.files.entsoe.codes import MarketRole, Process
from market.files.entsoe.parsing import Node
from market.models import Direction
from market.rules.periods import day_of
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.rules.unit_calendar import UnitCalendar
from market.selectors import directions, unit_calendar
from nominations.files.filed import FiledNomination, Setting, Subject, requested
from nominations.files.nomination_rows import read_nomination_table
from nominations.files.revisions import Revision, in_unit, timescale_in_turn
from nominations.files.schedules import read_schedule, require_schedule
from nominations.models import Nomination, ScheduleSeries
from nominations.services.nominating import nominate
from participants.models import Participant, ReceivedDocument
from participants.selectors.nominators import principals
from participants.selectors.received_documents import accepted_revisions
from participants.services.intake import Intake, Result, Review


def submit_nomination_file(
    *,
    actor: Actor,
    participant: Participant,
    content: bytes,
    name: str,
    now: datetime,
    day: date | None = None,
    timescale: Timescale | None = None,
    direction: Direction | None = None,
    expected_version: ExpectedVersion | None = None,
    review: Review | None = None,
) -> Result[Nomination]:
    """Replace each nomination that an XML, CSV or XLSX file holds, or none.

    The file may not contradict `day`, `timescale` or `direction`, and a table need not repeat
    them. A refusal is returned, not raised, because a refused document has an acknowledgement too.
    """
    intake = _NominationIntake(
        actor=actor,
        participant=participant,
        name=name,
        now=now,
        expected_version=expected_version,
        review=review,
        setting=Setting(day, timescale, direction.code if direction else None),
        directions={each.code: each for each in directions()},
        units=unit_calendar(),
    )
    return intake.receive(content)


@dataclass(kw_only=True)
class _NominationIntake(Intake[FiledNomination, Nomination]):
    kind = ReceivedDocument.Kind.SCHEDULE
    role = Role.NOMINATOR
    operator_role = MarketRole.NOMINATION_VALIDATOR
    sender_role = MarketRole.TRADE_RESPONSIBLE

    setting: Setting
    directions: Mapping[str, Direction]
    units: UnitCalendar
    series: list[ScheduleSeries] = field(default_factory=list, init=False)

    def read_table(self, content: bytes) -> Reading[FiledNomination]:
        return read_nomination_table(
            content, self.name, setting=self.setting, directions=self.directions, units=self.units
        )

    def require_root(self, root: Node) -> None:
        require_schedule(root)

    def read_document(self, root: Node, holder: Participant) -> list[Draft[FiledNomination]]:
        by_areas = {(d.from_zone.eic, d.to_zone.eic): d.code for d in self.directions.values()}
        return read_schedule(
            root, holder_eic=holder.eic, setting=self.setting, directions=by_areas, units=self.units
        )

    def wording(self, content: FiledNomination) -> str:
        day, timescale = content.subject.day, content.subject.timescale
        hours = ", ".join(f"{hour}: {mw}" for hour, mw in content.mw.items())
        unit = "" if content.unit is TimeUnit.HOUR else f", mtu_minutes={content.unit.value}"
        return (
            "FiledNomination(subject=Subject("
            f"day=datetime.date({day.year}, {day.month}, {day.day}), "
            f"timescale=<Timescale.{timescale.name}: '{timescale.value}'>, "
            f"direction='{content.subject.direction}'), mw={{{hours}}}{unit})"
        )

    def store(self, holder: Participant, content: FiledNomination) -> Nomination:
        day, timescale, direction = content.subject
        mw, mw_by_mtu = requested(content)
        return nominate(
            actor=self.actor,
            participant=holder,
            day=day,
            timescale=timescale,
            direction=self.directions[direction],
            mw=mw,
            mw_by_mtu=mw_by_mtu,
            origin=Nomination.Origin.FILE,
            expected_version=self.expected_version,
            now=self.now,
        )

    def details(self, content: FiledNomination) -> str:
        parts = sorted(list(each.mw.items()) for each in content.series)
        return f"{content.subject}: {content.total_of} {parts}"

    def revise(self, document: ReceivedDocument, content: FiledNomination) -> Nomination | None:
        if content.total_of is Process.WHOLE_DAY and not self.setting.timescale:
            timescale = timescale_in_turn(content.subject, self.now)
            content = content._replace(subject=content.subject._replace(timescale=timescale))
            content = in_unit(content, self.units.on(content.subject.day, timescale))
        revision = Revision(document, content, self.now)
        mw, stored = revision.requested_mw(), None
        if not revision.changes_nothing:
            try:
                stored = self.store(document.holder, content._replace(mw=mw))
            except InputError as refusal:
                raise InputError.of(map(revision.explained, refusal.faults)) from None
        self.notes += revision.notes(mw)
        self.series += revision.rows(stored.version if stored else revision.sheet.version)
        return stored

    def left_out(
        self, document: ReceivedDocument, contents: Sequence[FiledNomination]
    ) -> Iterable[str]:
        named = {
            Subject(row.day, Timescale(row.timescale), row.direction_id) for row in self.series
        }
        totals = [content.subject for content in contents if content.total_of]
        named.update(each._replace(timescale=other) for each in totals for other in Timescale)
        earlier = ScheduleSeries.objects.filter(
            document__in=accepted_revisions(document), day__gte=day_of(self.now)
        )
        subjects = earlier.order_by("day", "timescale", "direction").distinct()
        for day, timescale, direction in subjects.values_list("day", "timescale", "direction"):
            if (subject := Subject(day, Timescale(timescale), direction)) not in named:
                yield f"This revision leaves out {subject}, which stands as it was."

    def keep(self, document: ReceivedDocument) -> None:
        ScheduleSeries.objects.bulk_create(self.series)

    def principals(self, caller: Participant) -> Iterable[Participant]:
        return principals(caller.pk, now=self.now)
