"""Why each bid ended as it did."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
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


def shared_out(bids: Iterable[Bid], won_mw: int) -> Iterator[tuple[Bid, int]]:
    """Yield a participant's bids, given in merit order, each with its part of what was won."""
    for bid in bids:
        yield bid, min(bid.mw, won_mw)
        won_mw = max(won_mw - bid.mw, 0)


def explain_unit(
    bids: Iterable[Bid], *, won_mw: int, price: Decimal, reserve_price: Decimal, tie: Tie | None
) -> Iterator[ExplainedBid]:
    """Explain the bids, in merit order, with which one participant took part in one unit."""
    for bid, mw in shared_out(bids, won_mw):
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


def explain_reductions(
    explained: ExplainedBid, *, won_mw: int, total_mw: int, held_mw: Mapping[int, int]
) -> ExplainedBid:
    """Add what is held of all that was won, given that by reduced capacity (Rule D5.8.4)."""
    cuts = "".join(
        f" Where the offer is reduced to {reduced_mw} MW, you hold "
        f"{won_mw} × {reduced_mw} ÷ {total_mw}, rounded down: {mw} MW."
        for reduced_mw, mw in sorted(held_mw.items())
        if mw < won_mw
    )
    if not cuts:
        return explained
    share = f"In all you won {won_mw} of the {total_mw} MW allocated."
    return replace(explained, explanation=f"{explained.explanation} {share}{cuts}")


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
