"""Record by holder what was frozen against the flow, which the hour alone stood for."""

from datetime import UTC, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from django.db import migrations

_ZONE = ZoneInfo("Europe/Amsterdam")


def keep_frozen(apps: Any, schema_editor: Any) -> None:
    hours, nominations, curtailments, frozen = (
        apps.get_model("nominations", name).objects
        for name in ("FrozenHour", "Nomination", "Curtailment", "FrozenNomination")
    )
    for hour in hours.filter(against_flow=True).order_by("id"):
        starts_at, direction = hour.starts_at, {"direction_id": hour.direction_id}
        day = starts_at.astimezone(_ZONE).date()
        midnight = datetime.combine(day, time.min, _ZONE).astimezone(UTC)
        index = (starts_at - midnight) // timedelta(hours=1)
        entered: dict[int, tuple[int, datetime]] = {}
        for version in nominations.filter(day=day, timescale="intraday", **direction).order_by(
            "id"
        ):
            if entered.get(version.participant_id, (0,))[0] != version.mw[index]:
                entered[version.participant_id] = version.mw[index], version.submitted_at
        covering = curtailments.filter(starts_at__lte=starts_at, ends_at__gt=starts_at, **direction)
        first_cut = list(covering.order_by("id").values_list("made_at", flat=True)[:1])
        for participant_id, (mw, entered_at) in entered.items():
            if mw:
                frozen.create(
                    participant_id=participant_id,
                    starts_at=starts_at,
                    mw=mw,
                    frozen_at=max([entered_at, *first_cut]),
                    **direction,
                )


class Migration(migrations.Migration):
    dependencies = [("nominations", "0003_frozen_nominations")]

    operations = [migrations.RunPython(keep_frozen, migrations.RunPython.noop)]
