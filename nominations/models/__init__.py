from nominations.models.curtailment import Curtailment, Cut, FrozenHour
from nominations.models.gates import Gate
from nominations.models.nominations import DefaultNomination, FirmNomination, Nomination

__all__ = [
    "Curtailment",
    "Cut",
    "DefaultNomination",
    "FirmNomination",
    "FrozenHour",
    "Gate",
    "Nomination",
]
