from market.rules.terms import Term


class Kind(Term):
    """The settlements that run on files."""

    NETTING = "netting"
    CONGESTION = "congestion"
    BALANCING = "balancing"
    SHARE = "share"

    @property
    def label(self) -> str:
        return {
            Kind.NETTING: "Imbalance netting",
            Kind.CONGESTION: "Day-ahead congestion income",
            Kind.BALANCING: "Balancing energy",
            Kind.SHARE: "Income by sharing key",
        }[self]

    @property
    def positive_is(self) -> str:
        """What a positive amount means to a party, in the convention of each methodology."""
        return "paid" if self in (Kind.NETTING, Kind.BALANCING) else "received"
