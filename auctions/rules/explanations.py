"""Why each bid ended as it did."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from auctions.rules.bids import Bid
from auctions.rules.clearing import Tie
from market.rules.money import euro_text, truncated
from market.rules.terms import Term


class Outcome(Term):
    WON = "won"
    PARTLY_WON = "partly_won"
    TIED = "tied"
    UNDER_MARGINAL_PRICE = "under_marginal_price"
    UNDER_RESERVE_PRICE = "under_reserve_price"
    EXCLUDED_FOR_CREDIT = "excluded_for_credit"


@dataclass(frozen=True)
class ExplainedBid:
    bid: Bid
    outcome: Outcome
    won_mw: int
    explanation: str


@dataclass(frozen=True)
class CreditFigures:
    """The check at closure, with tax, over all auctions that closed at that instant."""

    limit: Decimal
    obligation: Decimal
    obligation_after: Decimal


def explain_exclusion(bid: Bid, credit: CreditFigures) -> ExplainedBid:
    return ExplainedBid(
        bid,
        Outcome.EXCLUDED_FOR_CREDIT,
        0,
        f"Excluded for credit: your bids at this closure could have cost "
        f"{euro_text(credit.obligation)} against a Credit Limit of {euro_text(credit.limit)}. "
        f"Without the lowest-priced ones they could cost {euro_text(credit.obligation_after)}.",
    )


def explain_hour(
    bids: Iterable[Bid], *, won_mw: int, price: Decimal, reserve_price: Decimal, tie: Tie | None
) -> Iterator[ExplainedBid]:
    """Explain the bids, in merit order, with which one participant took part in one hour."""
    left_mw = won_mw
    for bid in bids:
        mw = min(bid.mw, left_mw)
        left_mw -= mw
        if bid.price < reserve_price:
            outcome = Outcome.UNDER_RESERVE_PRICE
            text = f"Under the Reserve Price of {euro_text(reserve_price)}."
        elif bid.price < price:
            outcome = Outcome.UNDER_MARGINAL_PRICE
            text = f"Under the Marginal Price of {euro_text(price)}."
        elif bid.price == price and tie:
            outcome, text = Outcome.TIED, _tie_arithmetic(tie, bid, mw)
        elif mw < bid.mw:
            outcome = Outcome.PARTLY_WON
            text = f"Set the Marginal Price of {euro_text(price)} and won the {mw} MW left."
        else:
            outcome, text = (
                Outcome.WON,
                f"Won in full, at the Marginal Price of {euro_text(price)}.",
            )
        yield ExplainedBid(bid, outcome, mw, text)


def _tie_arithmetic(tie: Tie, bid: Bid, won_mw: int) -> str:
    text = f"{tie.bidders} participants tied at {euro_text(bid.price)} for {tie.left_mw} MW. "
    if tie.satisfied_bidders:
        text += (
            f"{tie.satisfied_bidders} needed no more than a share and took {tie.satisfied_mw} MW. "
        )
    share = f"{truncated(tie.share_mw, 3).normalize():f}"
    text += (
        f"A share is {tie.left_mw - tie.satisfied_mw} ÷ {tie.bidders - tie.satisfied_bidders} "
        f"= {share} MW. "
    )
    if won_mw == bid.mw:
        return text + f"That covers your {bid.mw} MW."
    return text + f"Rounded down, you won {won_mw} MW."
