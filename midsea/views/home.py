"""The first page: a participant's dashboard, or the market at a glance for anyone else."""

from datetime import datetime
from typing import Any

from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase

from auctions.models import Auction
from auctions.selectors.auctions import coming_auctions, open_auctions
from auctions.selectors.credit import credit_limit
from auctions.selectors.overview import result_summaries
from auctions.selectors.results import public_result
from auctions.selectors.rights import pending_transfers
from auctions.selectors.winnings import latest_winnings
from auctions.views.calendar import coming_units
from auctions.views.lists import with_own_bids
from auctions.views.results import price_chart
from invoicing.selectors.invoices import invoices_of, open_amounts
from market.models import CapabilityChange
from market.rules.periods import contract_day, day_of
from market.rules.terms import Timescale
from market.selectors import capability_mw, directions, timescales_since, unit_calendar
from market.web.charts import Chart
from midsea.views.first_steps import first_steps
from nominations.selectors.gates import coming_gates
from nominations.selectors.sheets import by_deadline, open_sheets
from participants.access.pages import ParticipantPage, PublicPage
from participants.rules.credit import total
from participants.selectors.notice_links import with_links
from participants.selectors.notices import unread_notices

_LINES = 4
_RESULTS = 6


def home(request: HttpRequest) -> HttpResponseBase:
    page = Dashboard if getattr(request.user, "participant_id", None) else _PublicHome
    return page.as_view()(request)


class _PublicHome(PublicPage):
    template_name = "home/public.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        unit = unit_calendar().finest(contract_day(day_of(self.now)))
        current = unit.period_from(unit.floor(self.now))
        published = Auction.objects.filter(status__in=Auction.PUBLISHED)
        return super().get_context_data(
            results=result_summaries(list(published.order_by("-closes_at", "code")[:_LINES])),
            timescales=timescales_since(day_of(self.now)),
            capability={
                each: capability_mw(each, current, unit)[current.starts_at] for each in directions()
            },
            unit=unit,
            prices=_latest_day_ahead_prices(),
            **_market(self.now, None),
        )


class Dashboard(ParticipantPage):
    """It polls an address of its own, so that an ended session is not shown the public page."""

    template_name = "home/dashboard.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        own, now = self.participant.pk, self.now
        limit, sheets = credit_limit(own, now=now), open_sheets(own, now=now)
        offered = pending_transfers(now).filter(transferee_id=own).select_related("transferor")
        gates = coming_gates(now).filter(opens_at__gt=now).order_by("opens_at")
        next_gates = (gates.filter(timescale=timescale).first() for timescale in Timescale)
        return super().get_context_data(
            first_steps=first_steps(self.participant, self.actor, now=now),
            credit_limit=limit.amount,
            collateral=total(limit.position.collateral),
            sheets=by_deadline(sheets),
            unused_mwh=sum(sheet.unused_mwh for sheet in sheets),
            next_gates=sorted(filter(None, next_gates), key=lambda gate: gate.opens_at),
            transfers=offered,
            owed=open_amounts(own, day_of(now)),
            invoices=invoices_of(own).filter(Q(balance__gt=0)).order_by("due_on")[:_LINES],
            winnings=latest_winnings(own, _RESULTS),
            notices=with_links(unread_notices(own)[:_LINES]),
            unread_count=unread_notices(own).count(),
            **_market(now, own),
        )


def _market(now: datetime, participant_id: int | None) -> dict[str, Any]:
    outages = CapabilityChange.objects.filter(ends_at__gt=now).order_by("starts_at", "id")
    return {
        "rows": with_own_bids(
            [*open_auctions(now), *coming_auctions(now)[:_LINES]], participant_id
        ),
        "outages": outages[:_LINES],
        "unit_changes": coming_units(day_of(now)),
    }


def _latest_day_ahead_prices() -> list[tuple[Auction, Chart]]:
    published = Auction.objects.filter(timescale=Timescale.DAY_AHEAD, status__in=Auction.PUBLISHED)
    latest = (published.filter(direction=direction).last() for direction in directions())
    return [(each, price_chart(each, public_result(each).bands)) for each in latest if each]
