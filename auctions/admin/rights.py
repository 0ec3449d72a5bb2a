"""The rights ledger, returns and transfers. Staff read them; only participants change them."""

from django.contrib import admin

from auctions.models import Return, RightsEntry, Transfer
from market.backoffice import ReadOnlyAdmin


@admin.register(RightsEntry)
class RightsEntryAdmin(ReadOnlyAdmin[RightsEntry]):
    list_display = [
        *("recorded_at", "holder", "cause", "source", "form"),
        *("starts_at", "ends_at", "mw", "price"),
    ]
    list_filter = ["cause", "timescale", "direction"]
    list_select_related = ["holder", "source"]
    search_fields = ["holder__name", "source__code", "reference"]
    ordering = ["-id"]


@admin.register(Return)
class ReturnAdmin(ReadOnlyAdmin[Return]):
    list_display = ["changed_at", "participant", "source", "auction", "mw", "status"]
    list_filter = ["status"]
    list_select_related = ["participant", "source", "auction"]
    search_fields = ["participant__name", "source__code", "auction__code"]


@admin.register(Transfer)
class TransferAdmin(ReadOnlyAdmin[Transfer]):
    list_display = [
        *("notified_at", "transferor", "transferee", "source"),
        *("starts_at", "ends_at", "mw", "status"),
    ]
    list_filter = ["status"]
    list_select_related = ["transferor", "transferee", "source"]
    search_fields = ["transferor__name", "transferee__name", "source__code"]
