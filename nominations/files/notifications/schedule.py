"""One zone's side of a Contract Day, as a CIM schedule. It is what an E-programme holds."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from market.files.entsoe import codes
from market.files.entsoe.building import (
    Eic,
    Element,
    Party,
    areas,
    build,
    curve,
    party,
)
from market.files.entsoe.codes import Business, DocumentType, MarketRole, Process
from market.models import Zone
from market.rules.documents import Stamp, Writer
from market.rules.periods import Period, contract_day
from market.rules.time_units import TimeUnit
from market.selectors import interconnector
from nominations.rules.deemed import mean_mw
from nominations.selectors.notified import EnergyAccount, party_accounts, settlement_periods


def zone_schedule(zone: Zone, day: date) -> Writer:
    border, whole = interconnector(), contract_day(day)
    periods = settlement_periods(zone, whole)
    series = [_series(zone, account, periods) for account in party_accounts(zone, whole)]

    def write(stamp: Stamp) -> bytes:
        return build(
            "Schedule_MarketDocument",
            "451-2:scheduledocument:5:2",
            [
                ("mRID", f"{border.operator_eic}-{zone}-{day:%Y%m%d}"),
                ("revisionNumber", stamp.version),
                ("type", DocumentType.SCHEDULE),
                ("process.processType", Process.WHOLE_DAY),
                ("process.classificationType", codes.IN_DETAIL),
                *party("sender", Party(border.operator_eic, MarketRole.NOMINATION_VALIDATOR)),
                *party("receiver", Party(zone.system_operator_eic, MarketRole.SYSTEM_OPERATOR)),
                ("createdDateTime", stamp.made_at),
                ("schedule_Time_Period.timeInterval", whole),
                ("domain.mRID", Eic(zone.eic)),
                *(
                    ("TimeSeries", [name, ("version", stamp.version), *rest])
                    for name, *rest in series
                ),
            ],
        )

    return write


def _series(zone: Zone, account: EnergyAccount, periods: Sequence[Period]) -> list[Element]:
    def mw(period: Period) -> Decimal:
        # From the truncated volume, so that power times length is that volume exactly.
        deemed = account.volumes.get(period.starts_at)
        volume = abs(deemed.volume) if deemed else Decimal(0)
        return mean_mw(volume, minutes=zone.settlement_minutes, unit=zone.unit)

    points = {period.starts_at: {"quantity": mw(period)} for period in periods}
    direction = zone.inward if account.is_inward else zone.outward
    return [
        ("mRID", f"{account.code}-{direction}"),
        ("businessType", Business.EXPLICIT_TRADE),
        ("product", codes.ACTIVE_POWER),
        ("objectAggregation", codes.BY_PARTY),
        *areas(from_eic=direction.from_zone.eic, to_eic=direction.to_zone.eic),
        ("in_MarketParticipant.mRID", Eic(account.code)),
        ("out_MarketParticipant.mRID", Eic(account.code)),
        ("measurement_Unit.name", codes.MEGAWATT),
        *curve(points, TimeUnit(zone.settlement_minutes)),
    ]
