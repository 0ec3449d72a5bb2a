from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from market.errors import Fault

_T = TypeVar("_T")


@dataclass(frozen=True)
class Draft(Generic[_T]):
    """One submission read from a file, which remembers where in the file its parts stand."""

    content: _T
    place: str
    # By the field that a service's fault would name.
    places: Mapping[str, str] = field(default_factory=dict)

    def placed(self, fault: Fault) -> Fault:
        place = self.places.get(fault.field or "", self.place)
        return replace(fault, message=f"{place}: {fault.message}")
