"""The gates' part in transfers of day-ahead and intraday rights."""

from datetime import datetime

from auctions.gates import Gatekeeper, GateUnit
from auctions.models import Transfer
from market.actors import TIMETABLE
from market.rules.periods import Period, day_of, local_text
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from nominations.selectors.gates import gates_for
from nominations.selectors.nominations import frozen_mw_of, frozen_starts, nomination_versions
from nominations.services.gate_opening import nominate_new_rights, revise_rights_documents
from nominations.services.nominating import cut_to_rights


class NominationGates(Gatekeeper):
    def units(
        self,
        holder_id: int,
        *,
        direction_id: str,
        timescale: Timescale,
        period: Period,
        unit: TimeUnit,
        now: datetime,
    ) -> dict[datetime, GateUnit]:
        gates = gates_for(period).filter(timescale=timescale)
        gate_of = {at: gate for gate in gates for at in unit.starts(gate.period)}
        nomination = nomination_versions(
            holder_id, day=day_of(period.starts_at), timescale=timescale, direction_id=direction_id
        ).first()
        nominated = nomination.mw_by_start if nomination else {}
        frozen: set[datetime] = set()
        if timescale is Timescale.INTRADAY:
            # A transfer would change what Rules E3.2.4 and E8.4.8 have made final.
            frozen.update(frozen_starts(direction_id, period))
            frozen.update(frozen_mw_of(holder_id, direction_id, period))

        def state(at: datetime) -> GateUnit:
            gate = gate_of.get(at)
            if gate is None:
                return GateUnit(None, "it has no gate")
            if gate.cancelled:
                return GateUnit(None, "its gate is cancelled")
            if gate.has_passed(now):
                return GateUnit(None, f"its gate closed at {local_text(gate.closes_at)}")
            if at in frozen:
                return GateUnit(None, "a Capacity Shortage has frozen it")
            return GateUnit(gate.closes_at, nominated_mw=nominated.get(at, 0))

        return {at: state(at) for at in unit.starts(period)}

    def follow(self, transfer: Transfer, *, now: datetime) -> None:
        source = transfer.source
        revise_rights_documents(source, transfer.party_ids, now=now)
        # Not in the name of whoever accepted, who may be the other firm's user.
        cut_to_rights(
            actor=TIMETABLE,
            days=[source.first_day],
            direction_id=source.direction_id,
            participant_id=transfer.transferor_id,
            reason=f"You have transferred rights to {transfer.transferee}.",
            now=now,
        )
        starts = {at for part in transfer.parts for at in source.unit.starts(part)}
        nominate_new_rights(transfer.transferee, source, starts, now=now)
