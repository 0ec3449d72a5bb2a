"""What is left for the next auction, and what unused long-term rights earn in it."""

from fractions import Fraction


def offered_mw(*, capability_mw: int, firm_mw: int, opposite_firm_mw: int) -> int:
    """Net the firm nominations of earlier timescales (Rules D8.1.4 and D9.1.2)."""
    return max(capability_mw - firm_mw + opposite_firm_mw, 0)


def resold_share(*, offered_mw: int, unnominated_mw: int) -> Fraction:
    """Return the part of unnominated rights that earns the day-ahead price (Rule E4.3).

    The rest could not be offered, and earns its holder's average price (Rules E4.5 and E8.5.2).
    """
    return min(Fraction(offered_mw, unnominated_mw), Fraction(1))
