"""The action that opens the market, with all that it fixes."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.urls import reverse

from market.backoffice import ObjectAction, Preview, PreviewTable
from market.models import Interconnector, LossFactor, Zone
from market.rules.periods import day_of, local_text
from market.rules.time_units import TimeUnit
from market.selectors import directions, unit_calendar
from midsea.amendments.time_units import units_in_words
from midsea.setup import readiness
from midsea.setup.opening import open_market
from settlement_rules.selectors.keys import cable_sharing

_FIRST_AUCTIONS = 10


class OpenMarket(ObjectAction[Interconnector]):
    label = "Open the market"
    irreversible = True

    @classmethod
    def applies_to(cls, row: Interconnector, now: datetime) -> bool:
        return row.opened_at is None

    def consequences(self) -> list[str]:
        return [
            "Daily auctions and gates are planned at once, and invoices follow each month.",
            "The zones and directions are fixed, and a rating can only rise.",
            "A new Loss Factor then needs five Business Days' notice, and new times need ten.",
            "All participants are told.",
        ]

    def preview(self, data: dict[str, Any]) -> Preview:
        opening = open_market(actor=self.actor, reason=data["reason"], now=self.now, preview=True)
        first = [
            (each.code, local_text(each.opens_at), local_text(each.closes_at))
            for each in opening.auctions[:_FIRST_AUCTIONS]
        ]
        return Preview(
            warnings=[gap.message for gap in readiness.gaps()],
            notes=[
                f"{len(opening.auctions)} auctions are planned at once. The first invoice run is "
                f"at {local_text(opening.first_invoice_run_at)}."
            ],
            tables=[
                PreviewTable("The border", ["What", "As it opens"], list(self._border())),
                PreviewTable("On every invoice", ["What", "As it opens"], self._issuer()),
                PreviewTable("The first auctions", ["Auction", "Opens", "Closes"], first),
            ],
        )

    def perform(self, data: dict[str, Any]) -> str:
        open_market(actor=self.actor, reason=data["reason"], now=self.now)
        return "The market is open."

    def get_success_url(self) -> str:
        return reverse("admin:index")

    def _border(self) -> Iterator[tuple[str, str]]:
        today = day_of(self.now)
        yield "Cable", f"{self.object.name}, EIC {self.object.border_eic}"
        for zone in Zone.objects.all():
            settles = f"settled in {zone.unit} per {zone.settlement_minutes} minutes"
            yield f"Zone {zone}", f"{zone.name}, EIC {zone.eic}, {settles}"
        for direction in directions():
            [(_, shares)] = cable_sharing(direction, today).interconnectors.values()
            owners = sorted(
                f"{party}: {'all' if share == 1 else share}"
                for party, share in shares.items()
                if share
            )
            yield f"Rating {direction}", f"{direction.rating_mw:,} MW"
            yield f"Shares of the income {direction}", ", ".join(owners)
        factor = LossFactor.objects.filter(valid_from__lte=today).first()
        losses = f"{factor.percent.normalize():f}%, {factor.get_borne_display()}" if factor else ""
        yield "Losses", losses or "None"
        if min((units := unit_calendar().since(today)[today]).values()) < TimeUnit.HOUR:
            yield "Time units", units_in_words(units, today).capitalize()

    def _issuer(self) -> list[tuple[str, str]]:
        cable = self.object
        return [
            ("Issuer", f"{cable.operator_name}, EIC {cable.operator_eic}"),
            ("Address", ", ".join([*cable.operator_address.splitlines(), cable.operator_country])),
            ("VAT number", cable.operator_vat_number),
            ("Bank account", f"{cable.iban}, BIC {cable.bic}"),
            ("Numbers begin with", cable.invoice_prefix),
        ]
