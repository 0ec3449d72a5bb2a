"""Who keeps what in one time unit and direction of a Capacity Shortage (Rules E8.2 and E8.4)."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor
from typing import Generic, TypeVar

_Holder = TypeVar("_Holder", bound=Hashable)


@dataclass(frozen=True)
class Curtailed(Generic[_Holder]):
    kept_mw: dict[_Holder, int]
    # What curtailment cannot cover, because firm nominations are never cut (Rule E8.1.2).
    shortfall_mw: int
    kept_share: Fraction

    def loss_of(self, mw: int) -> int:
        """Return what a holding of this size loses."""
        return mw - floor(mw * self.kept_share)


def curtailment_quantity(
    *, capability_mw: int, rights_mw: int, firm_mw: int, opposite_firm_mw: int
) -> int:
    """Rule E8.2.1. The rights are those whose gate has not closed."""
    return max(rights_mw + firm_mw - opposite_firm_mw - capability_mw, 0)


def curtail_pro_rata(
    held_mw: Mapping[_Holder, int], quantity_mw: int | Fraction, *, frozen_mw: Mapping[_Holder, int]
) -> Curtailed[_Holder]:
    """Cut all rights by the same part, rounding down (Rules E8.4.1, E8.4.3, E8.4.6, E8.4.7).

    Frozen megawatts are nominations entered against the netted flow, and are spared (E8.4.8).
    """
    exposed_mw = {holder: mw - frozen_mw.get(holder, 0) for holder, mw in held_mw.items()}
    total_mw = sum(exposed_mw.values())
    share = Fraction(max(total_mw - quantity_mw, 0), total_mw or 1)
    return Curtailed(
        kept_mw={
            holder: frozen_mw.get(holder, 0) + floor(mw * share)
            for holder, mw in exposed_mw.items()
        },
        shortfall_mw=max(ceil(quantity_mw) - total_mw, 0),
        kept_share=share,
    )
