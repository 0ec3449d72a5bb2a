"""The one way in for a file of nominations (Rule E3.3)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime

from market.actors import Actor, Role
from market.drafts import Draft, Reading
from market.entsoe.codes import MarketRole
from market.entsoe.parsing import Node
from market.models import Direction
from market.rules.terms import Timescale
from market.selectors import directions
from nominations.files.filed import FiledNomination, Setting
from nominations.files.nomination_rows import read_nomination_table
from nominations.files.schedules import read_schedule, require_schedule
from nominations.models import Nomination
from nominations.services.nominating import nominate
from participants.models import Participant, ReceivedDocument
from participants.selectors.nominators import principals
from participants.services.intake import Intake, Result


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
        setting=Setting(day, timescale, direction.code if direction else None),
        directions={each.code: each for each in directions()},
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

    def read_table(self, content: bytes) -> Reading[FiledNomination]:
        return read_nomination_table(
            content, self.name, setting=self.setting, directions=self.directions
        )

    def require_root(self, root: Node) -> None:
        require_schedule(root)

    def read_document(self, root: Node, holder: Participant) -> list[Draft[FiledNomination]]:
        by_areas = {(d.from_zone.eic, d.to_zone.eic): d.code for d in self.directions.values()}
        return read_schedule(root, holder_eic=holder.eic, setting=self.setting, directions=by_areas)

    def wording(self, content: FiledNomination) -> str:
        day, timescale = content.subject.day, content.subject.timescale
        hours = ", ".join(f"{hour}: {mw}" for hour, mw in content.mw.items())
        return (
            "FiledNomination(subject=Subject("
            f"day=datetime.date({day.year}, {day.month}, {day.day}), "
            f"timescale=<Timescale.{timescale.name}: '{timescale.value}'>, "
            f"direction='{content.subject.direction}'), mw={{{hours}}})"
        )

    def store(self, holder: Participant, content: FiledNomination) -> Nomination:
        day, timescale, direction = content.subject
        return nominate(
            actor=self.actor,
            participant=holder,
            day=day,
            timescale=timescale,
            direction=self.directions[direction],
            mw=content.mw,
            origin=Nomination.Origin.FILE,
            now=self.now,
        )

    def principals(self, caller: Participant) -> Iterable[Participant]:
        return principals(caller.pk, now=self.now)
