from datetime import date, time
from typing import Any

from django.db import migrations


def add_defaults(apps: Any, schema_editor: Any) -> None:
    def create(model: str, **values: Any) -> Any:
        return apps.get_model("market", model).objects.create(**values)

    # The border's facts are BritNed's. The operator is a placeholder, to be set in the admin.
    create(
        "Interconnector",
        id=1,
        name="BritNed",
        border="GB-NL",
        border_eic="10YDOM-1001A0028",
        operator_name="Example Cable Operator",
        operator_eic="10X1001A1001A58S",
        operator_address="1 Example Landing\n0000 XX Exampleton",
        operator_country="NL",
        operator_email="operations@cable.example",
    )
    gb = create(
        "Zone",
        code="GB",
        name="Great Britain",
        eic="10YGB----------A",
        system_operator="NGESO",
        system_operator_eic="10X1001A1001A515",
        time_zone="Europe/London",
        settlement_minutes=30,
        unit="MWh",
    )
    nl = create(
        "Zone",
        code="NL",
        name="The Netherlands",
        eic="10YNL----------L",
        system_operator="TenneT TSO B.V.",
        system_operator_eic="10X1001A1001A361",
        time_zone="Europe/Amsterdam",
        settlement_minutes=15,
        unit="kWh",
    )
    create("Direction", code="NL-GB", from_zone=nl, to_zone=gb, rating_mw=1000)
    create("Direction", code="GB-NL", from_zone=gb, to_zone=nl, rating_mw=1000)
    create("LossFactor", valid_from=date(2000, 1, 1), percent=3)

    timetable = create(
        "Timetable",
        id=1,
        long_term_gate_opens=time(15, 30),
        long_term_gate_closes=time(8, 30),
        day_ahead_specified=time(8, 40),
        day_ahead_opens=time(8, 50),
        day_ahead_closes=time(9, 10),
        day_ahead_published=time(9, 15),
        day_ahead_final=time(9, 45),
        day_ahead_gate_opens=time(10, 30),
        day_ahead_gate_closes=time(13, 30),
        intraday_notice_minutes=5,
        intraday_gate_lead_minutes=70,
        intraday_gate_gap_minutes=5,
        invoice_business_day=5,
        invoice_time=time(9),
    )
    for covers_from, days_before, opens, closes, first_gate_opens in (
        (time(0), 1, time(19, 30), time(20), time(20, 10)),
        (time(8), 0, time(5, 50), time(6, 20), time(6, 30)),
        (time(12), 0, time(9, 50), time(10, 20), time(10, 30)),
        (time(16), 0, time(13, 50), time(14, 20), time(14, 30)),
    ):
        create(
            "IntradayWindow",
            timetable=timetable,
            covers_from=covers_from,
            days_before=days_before,
            opens=opens,
            closes=closes,
            first_gate_opens=first_gate_opens,
        )
    create("LateGate", timetable=timetable, hour_starts=time(18), opens=time(16, 30))


class Migration(migrations.Migration):
    dependencies = [("market", "0001_initial")]
    operations = [migrations.RunPython(add_defaults, migrations.RunPython.noop)]
