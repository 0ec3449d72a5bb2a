"""One auction's results: public (Rule D8.10.2), a participant's own (D8.10.3), and contesting."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from django import forms
from django.urls import reverse

from auctions.models import Auction, Contestation
from auctions.rules.bids import Bid
from auctions.rules.explanations import ExplainedBid, Outcome
from auctions.selectors.auctions import auction_coded, is_contestable
from auctions.selectors.results import (
    PrivateResult,
    ResultBand,
    bid_curve,
    contestations_of,
    private_result,
    public_result,
)
from auctions.services.contestations import contest_results
from market.actors import Role
from market.rules.money import euro_text
from market.rules.time_units import TimeUnit
from market.templatetags.display import hour_label
from market.web.charts import Block, Chart, Column, column_chart, curve_chart
from participants.access.pages import ParticipantForm, PublicPage

_OTHERS, _OWN = "Bids", "Your bids"
_TONES = {
    Outcome.WON: "good",
    Outcome.PARTLY_WON: "warn",
    Outcome.TIED: "warn",
    Outcome.EXCLUDED_FOR_CREDIT: "bad",
}


def price_chart(auction: Auction, bands: Iterable[ResultBand]) -> Chart:
    columns = [
        Column.for_unit(band.period.starts_at, band.unit, {"Price": band.price}) for band in bands
    ]
    title = f"Marginal Price by {auction.unit.noun} in {auction}"
    return column_chart(columns, title=title, unit="€/MWh", series=["Price"], places=2)


class AuctionResults(PublicPage):
    template_name = "auctions/results.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        auction = auction_coded(self.kwargs["code"])
        own_id = self.participant_id
        contestations = contestations_of(own_id).filter(auction=auction) if own_id else []
        if not auction.is_published:
            return super().get_context_data(auction=auction, contestations=contestations)
        result = public_result(auction)
        own = private_result(auction, own_id) if own_id else None
        mtu = self._chosen_mtu(auction)
        curve = [bid for bid in bid_curve(auction) if bid.hour == mtu]
        marked = _marked(curve, own)
        return super().get_context_data(
            auction=auction,
            result=result,
            own=own,
            bands=own.held if own else [(band, 0) for band in result.bands],
            own_mwh=own and sum(mw * band.hour_count for band, mw in own.held),
            own_bids=own
            and [(time, b, _TONES.get(b.outcome, "")) for time, b in _timed(auction, own.bids)],
            prices=None if auction.is_long_term else price_chart(auction, result.bands),
            mtu=mtu,
            curve=marked,
            curve_chart=_curve_chart(auction, mtu, marked),
            contestable=is_contestable(auction, self.now),
            contestations=contestations,
        )

    def _chosen_mtu(self, auction: Auction) -> int:
        """Return the unit whose curve is shown. An hour stands for its first."""
        asked, mtus, unit = self.request.GET, auction.mtus, auction.bid_unit
        named = (
            n
            for n in mtus
            if str(n) == asked.get("mtu") or str(unit.hour_of(n)) == asked.get("hour")
        )
        return next(named, min(mtus))


class _ContestationForm(forms.ModelForm[Contestation]):
    class Meta:
        model = Contestation
        fields = ["contact_name", "contact_email", "contact_phone", "grounds", "evidence"]
        labels = {
            "contact_name": "Your name",
            "contact_email": "E-mail address",
            "contact_phone": "Telephone number",
            "grounds": "The facts and your reason",
            "evidence": "Evidence of the error",
        }
        widgets = dict.fromkeys(["grounds", "evidence"], forms.Textarea({"rows": 5}))


class Contest(ParticipantForm):
    role = Role.TRADER
    intro = "Only an error by the operator is a ground. A mistake in your own bids is not."
    submit_label = "Contest the results"
    form_class = _ContestationForm

    def prepare(self) -> None:
        self.auction = auction_coded(self.kwargs["code"])
        self.title = f"Contest the results of {self.auction}"
        self.success_url = reverse("auctions:results", args=[self.auction.code])

    def get_initial(self) -> dict[str, Any]:
        return {"contact_name": self.user.get_full_name(), "contact_email": self.user.email}

    def perform(self, data: dict[str, Any]) -> str:
        contest_results(
            actor=self.actor,
            participant=self.participant,
            auction=self.auction,
            now=self.now,
            **data,
        )
        return "Your contestation is filed. The operator's decision will come as a notice."


def _timed(auction: Auction, bids: Iterable[ExplainedBid]) -> Iterator[tuple[str, ExplainedBid]]:
    """Name each bid's time. An hour in whose units all went alike is told once."""
    unit, mtus = auction.bid_unit, auction.mtus
    by_start = {mtus[mtu]: list(own) for mtu, own in groupby(bids, lambda each: each.bid.hour)}
    for starts_at, parts in TimeUnit.HOUR.grouped(by_start).items():
        stories = {
            tuple((b.bid.price, b.bid.mw, b.won_mw, b.outcome, b.explanation) for b in part)
            for part in parts
        }
        if len(parts) == unit.per_hour and len(stories) == 1:
            yield from ((hour_label(starts_at), each) for each in parts[0])
        else:
            yield from ((hour_label(mtus[b.bid.hour], unit), b) for part in parts for b in part)


def _marked(curve: Iterable[Bid], own: PrivateResult | None) -> list[tuple[Bid, bool]]:
    """Mark a participant's bids in the anonymous curve; of equal bids, as many as are its own."""
    explained = own.bids if own else []
    left = Counter(b.bid for b in explained if b.outcome is not Outcome.EXCLUDED_FOR_CREDIT)
    marked = []
    for bid in curve:
        marked.append((bid, left[bid] > 0))
        left[bid] -= 1
    return marked


def _curve_chart(auction: Auction, mtu: int, curve: Sequence[tuple[Bid, bool]]) -> Chart:
    result = auction.results.get(hour=mtu)
    blocks = [
        Block(bid.mw, bid.price, _OWN if own else _OTHERS, f"{bid.mw} MW at {euro_text(bid.price)}")
        for bid, own in curve
    ]
    return curve_chart(
        blocks,
        title="Bid curve, highest price first",
        units=("MW", "€/MWh"),
        series=[_OTHERS, _OWN] if any(own for _, own in curve) else [_OTHERS],
        x_line=(result.offered_mw, f"Offered {result.offered_mw:,} MW"),
        y_line=(result.price, f"Marginal Price {euro_text(result.price)}"),
    )
