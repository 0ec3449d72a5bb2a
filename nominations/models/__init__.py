from nominations.models.curtailment import Curtailment, Cut, FrozenHour, FrozenNomination
from nominations.models.gates import Gate
from nominations.models.nominations import DefaultNomination, FirmNomination, Nomination
from nominations.models.schedules import ScheduleSeries

__all__ = [
    "Curtailment",
    "Cut",
    "DefaultNomination",
    "FirmNomination",
    "FrozenHour",
    "FrozenNomination",
    "Gate",
    "Nomination",
    "ScheduleSeries",
]
