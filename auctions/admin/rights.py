"""The rights ledger and the secondary market. Staff read them, and can take an offer down."""

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from auctions.admin import remit
from auctions.models import Return, RightsEntry, TradeOffer, Transfer
from auctions.selectors.rights import listed_rights_entries
from auctions.services.noticeboard import cancel_offer
from market import clock
from market.backoffice import ObjectAction, ReadOnlyAdmin, TimescaleFilter, lines
from market.templatetags import display


@admin.register(RightsEntry)
class RightsEntryAdmin(ReadOnlyAdmin[RightsEntry]):
    list_display = ["holder", "mw", "cause", "source", "hours", "price", "recorded_at"]
    list_filter = ["cause", TimescaleFilter, "direction"]
    list_select_related = ["holder", "source"]
    search_fields = ["holder__name", "source__code", "reference"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[RightsEntry]:
        return listed_rights_entries(clock.now()).order_by("-id")

    @admin.display(ordering="starts_at")
    def hours(self, entry: RightsEntry) -> str:
        return display.period(entry.period)


@admin.register(Return)
class ReturnAdmin(ReadOnlyAdmin[Return]):
    object_actions = [remit.ReturnDocument]
    list_display = ["participant", "mw", "status", "source", "auction", "changed_at"]
    list_filter = ["status"]
    list_select_related = ["participant", "source", "auction"]
    search_fields = ["participant__name", "source__code", "auction__code"]


@admin.register(Transfer)
class TransferAdmin(ReadOnlyAdmin[Transfer]):
    object_actions = [remit.TransferDocument]
    list_display = ["transferor", "transferee", "size", "mwh", "status", "source", "notified_at"]
    list_filter = ["status", "source__timescale"]
    list_select_related = ["transferor", "transferee", "source"]
    search_fields = ["transferor__name", "transferee__name", "source__code"]
    fields = [
        *("transferor", "transferee", "source", "megawatts", "mwh", "offer"),
        *("status", "status_reason", "notified_at", "accept_until", "ended_at"),
    ]

    @admin.display(description="MWh")
    def mwh(self, transfer: Transfer) -> str:
        return display.quantity(transfer.mwh)

    def megawatts(self, transfer: Transfer) -> str:
        return lines(f"{display.period(period)}: {mw} MW" for period, mw in transfer.profile)


class CancelOffer(ObjectAction[TradeOffer]):
    label = "Cancel the offer"
    service = cancel_offer
    argument = "offer"
    irreversible = True
    statuses = [TradeOffer.Status.OPEN]
    effects = ["It leaves the noticeboard, and its owner is told why. What was taken stands."]


@admin.register(TradeOffer)
class TradeOfferAdmin(ReadOnlyAdmin[TradeOffer]):
    object_actions = [CancelOffer]
    list_display = ["participant", "side", "mw", "price", "left_mw", "status", "direction", "hours"]
    list_filter = ["status", "side", TimescaleFilter, "direction"]
    list_select_related = ["participant", "direction"]
    search_fields = ["participant__name", "source__code", "note"]

    @admin.display(ordering="starts_at")
    def hours(self, offer: TradeOffer) -> str:
        return display.period(offer.period)
