"""Rights Documents and nominations (Rules E2 and E3), one's own or on another's behalf (A3)."""

from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from market.api.serializers import (
    ByMtuField,
    DayField,
    HourlyField,
    InputSerializer,
    MtuMinutesField,
    PeriodSerializer,
    QuantityField,
    SteadyHourlyField,
    require_unit,
)
from market.api.versions import ETAG, IF_MATCH, etag, expected_version
from market.api.views import Endpoint
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.selectors import direction_named, directions, unit_calendar
from nominations.api.gates import GateSerializer
from nominations.models import Nomination
from nominations.rules.sheets import Lock
from nominations.selectors.nominations import (
    default_timescales,
    nomination_sheet,
    nomination_versions,
    rights_document,
)
from nominations.selectors.sheets import open_sheets
from nominations.services.nominating import nominate, set_default_nomination
from participants.access.endpoints import ParticipantEndpoint
from participants.models import Participant, Scope
from participants.selectors.nominators import nominated_participant

_DAY = OpenApiParameter("day", date, OpenApiParameter.PATH)
_TIMESCALE = OpenApiParameter(
    "timescale", str, OpenApiParameter.PATH, enum=[scale.value for scale in Timescale]
)
SHEET_PATH = (_DAY, _TIMESCALE)


class OnBehalfSerializer(serializers.Serializer[Any]):
    participant = serializers.CharField(
        required=False,
        max_length=16,
        help_text="The EIC of a participant that has appointed you its Nominator on Behalf.",
    )


class _DaySerializer(serializers.Serializer[Any]):
    day = DayField()


class _TimescaleSerializer(serializers.Serializer[Any]):
    timescale = serializers.ChoiceField(Timescale.choices())


class _SheetKey(_DaySerializer, _TimescaleSerializer):
    direction = serializers.CharField(source="direction_id")


class NewNominationSerializer(InputSerializer):
    mw = SteadyHourlyField(
        required=False,
        help_text="By the hour's position in the Contract Day, from 1. A value fills all of the "
        "hour's time units, and null keeps what stands. Give this, `mw_by_mtu` or both.",
    )
    mw_by_mtu = ByMtuField(required=False)
    mtu_minutes = MtuMinutesField(required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if not attrs.keys() & {"mw", "mw_by_mtu"}:
            raise serializers.ValidationError({"mw": self.error_messages["required"]}, "required")
        return attrs


class NominationSerializer(_SheetKey):
    version = serializers.IntegerField()
    receipt = serializers.UUIDField()
    origin = serializers.ChoiceField(Nomination.Origin.choices)
    submitted_by = serializers.CharField()
    submitted_at = serializers.DateTimeField()
    mw = SteadyHourlyField(
        source="mw_by_hour",
        help_text="By the hour's position in the Contract Day, from 1. Null if its units differ.",
    )
    mtu_minutes = MtuMinutesField()
    mw_by_mtu = ByMtuField(source="mw")


class SheetHourSerializer(serializers.Serializer[Any]):
    hour = serializers.IntegerField()
    starts_at = serializers.DateTimeField()
    rights_mw = serializers.IntegerField(help_text="The lowest in the hour.")
    nominated_mw = serializers.IntegerField(allow_null=True, help_text="Null if its units differ.")
    lock = serializers.ChoiceField(
        Lock.choices(), allow_null=True, help_text="Why the hour cannot change now."
    )


class SheetMtuSerializer(PeriodSerializer):
    mtu = serializers.IntegerField(help_text="Its position in the Contract Day.")
    hour = serializers.IntegerField()
    rights_mw = serializers.IntegerField()
    nominated_mw = serializers.IntegerField()
    lock = serializers.ChoiceField(
        Lock.choices(), allow_null=True, help_text="Why the unit cannot change now."
    )


class SheetSerializer(_SheetKey):
    version = serializers.IntegerField(help_text="0 before the first nomination.")
    receipt = serializers.UUIDField(source="nomination.receipt", allow_null=True)
    open_gate = GateSerializer(allow_null=True)
    unused_mwh = QuantityField(help_text="Rights that can be nominated and are not.")
    hours = SheetHourSerializer(many=True)
    mtu_minutes = MtuMinutesField(source="unit")
    mtus = SheetMtuSerializer(source="rows", many=True)


class RightsDocumentSerializer(_SheetKey):
    mw = HourlyField(help_text="The lowest in each hour, by its position in the Contract Day.")
    mtu_minutes = MtuMinutesField()
    mw_by_mtu = ByMtuField()


class DefaultNominationsSerializer(serializers.Serializer[Any]):
    timescales = serializers.ListField(child=serializers.ChoiceField(Timescale.choices()))


class HolderEndpoint(ParticipantEndpoint):
    write_scope = Scope.NOMINATE
    query_class = OnBehalfSerializer
    filter_backends = ()

    @cached_property
    def holder(self) -> Participant:
        eic = self.query.get("participant")
        return nominated_participant(self.participant, eic, actor=self.actor, now=self.now)


def sheet_key(view: Endpoint) -> dict[str, Any]:
    """Return the sheet that a view's path names, as the selectors take it."""
    key = view.validated(_SheetKey, view.kwargs)
    return {
        "day": key["day"],
        "timescale": Timescale(key["timescale"]),
        "direction_id": direction_named(key["direction_id"]).code,
    }


def requested(sent: dict[str, Any], *, day: date, timescale: Timescale) -> dict[str, Any]:
    """Return a request's body as `nominate` takes it, unless it counts another time unit."""
    arguments: dict[str, Any] = {"mw": {}, **sent}
    if stated := arguments.pop("mtu_minutes", None):
        require_unit(stated, unit_calendar().on(day, timescale))
    return arguments


class OpenSheets(HolderEndpoint, ListAPIView[Any]):
    """What there is to nominate now: each day, timescale and direction with rights and a gate."""

    serializer_class = SheetSerializer

    def get_queryset(self) -> Any:
        return open_sheets(self.holder.pk, now=self.now)


@extend_schema(parameters=[*SHEET_PATH, ETAG])
class NominationDetail(HolderEndpoint):
    serializer_class = SheetSerializer

    def get(self, request: Request, **path: str) -> Response:
        """Your rights beside your nomination, by hour and by time unit."""
        sheet = nomination_sheet(self.holder.pk, now=self.now, **sheet_key(self))
        return self.answer_with(sheet, headers=etag(sheet.version))

    @extend_schema(
        parameters=[IF_MATCH], request=NewNominationSerializer, responses=NominationSerializer
    )
    def put(self, request: Request, **path: str) -> Response:
        """Replace the nomination. With any fault, the earlier one stands (Rule E3.2.5).

        A time unit that is left out becomes zero, unless it is locked.
        """
        key = sheet_key(self)
        nomination = nominate(
            actor=self.actor,
            participant=self.holder,
            direction=direction_named(key.pop("direction_id")),
            expected_version=expected_version(request),
            now=self.now,
            **key,
            **requested(self.validated(NewNominationSerializer), **key),
        )
        return Response(NominationSerializer(nomination).data, headers=etag(nomination.version))


@extend_schema(parameters=[*SHEET_PATH])
class VersionList(HolderEndpoint, ListAPIView[Any]):
    """Every version of a nomination, newest first."""

    serializer_class = NominationSerializer

    def get_queryset(self) -> QuerySet[Nomination]:
        return nomination_versions(self.holder.pk, **sheet_key(self))


@extend_schema(parameters=[_DAY])
class RightsDocuments(HolderEndpoint, ListAPIView[Any]):
    """What may be nominated on a Contract Day, by timescale and direction (Rule E2)."""

    serializer_class = RightsDocumentSerializer

    def get_queryset(self) -> Any:
        day = self.validated(_DaySerializer, self.kwargs)["day"]
        documents, units = [], unit_calendar()
        for direction in directions():
            for timescale in Timescale:
                key = {"day": day, "timescale": timescale, "direction_id": direction.code}
                unit = units.on(day, timescale)
                rights = rights_document(self.holder.pk, **key, unit=unit)
                if any(rights.values()):
                    exact = {"mtu_minutes": unit, "mw_by_mtu": rights.values()}
                    documents.append({**key, "mw": TimeUnit.HOUR.lowest(rights).values(), **exact})
        return documents


class _Defaults(HolderEndpoint):
    serializer_class = DefaultNominationsSerializer

    def active(self) -> Response:
        active = default_timescales(self.holder.pk)
        return Response({"timescales": [scale for scale in Timescale if scale in active]})


class DefaultNominations(_Defaults):
    def get(self, request: Request) -> Response:
        """The timescales in which all your rights are nominated for you (Rule E3.4)."""
        return self.active()


@extend_schema(parameters=[_TIMESCALE], request=None)
class DefaultNomination(_Defaults):
    def put(self, request: Request, timescale: str) -> Response:
        """Switch Default Nominations on, for gates that open from now on."""
        return self._switch(active=True)

    @extend_schema(responses={200: DefaultNominationsSerializer})
    def delete(self, request: Request, timescale: str) -> Response:
        """Switch Default Nominations off. Nominations that they have already made stand."""
        return self._switch(active=False)

    def _switch(self, *, active: bool) -> Response:
        set_default_nomination(
            actor=self.actor,
            participant=self.holder,
            timescale=Timescale(self.validated(_TimescaleSerializer, self.kwargs)["timescale"]),
            active=active,
            now=self.now,
        )
        return self.active()
