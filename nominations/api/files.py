from collections.abc import Sequence
from typing import Any

from django.http import HttpResponse
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from market.api.serializers import DayField
from market.api.versions import expected_version
from market.api.views import PublicEndpoint
from market.models import Direction
from market.rules.terms import Timescale
from market.selectors import direction_named
from nominations.api.nominations import OnBehalfSerializer
from nominations.files.documents import confirmation_file, rights_file
from nominations.files.intake import submit_nomination_file
from nominations.files.position import position_file
from nominations.files.templates import nomination_template
from nominations.files.volumes import VolumeReport, volume_file
from nominations.models import Nomination
from participants.access.endpoints import ParticipantEndpoint
from participants.access.file_endpoints import (
    ACKNOWLEDGEMENTS,
    UPLOAD,
    VERSIONS,
    FileEndpoint,
    UploadResultSerializer,
    gives_file,
)
from participants.models import Participant, Scope
from participants.selectors.nominators import nominated_participant


class DayQuerySerializer(OnBehalfSerializer):
    day = DayField(help_text="The Contract Day.")


class DayDocumentQuerySerializer(DayQuerySerializer):
    timescale = serializers.ChoiceField(Timescale.choices(), required=False)

    def validate_timescale(self, value: str) -> Timescale:
        return Timescale(value)


class NominationFileQuerySerializer(DayDocumentQuerySerializer):
    day = DayField(required=False, help_text="The Contract Day.")
    direction = serializers.CharField(required=False, max_length=20)

    def validate_direction(self, value: str) -> Direction:
        return direction_named(value)


class NominationTemplateQuerySerializer(NominationFileQuerySerializer):
    day = DayField(help_text="The Contract Day.")
    timescale = serializers.ChoiceField(Timescale.choices())


class VolumeFileQuerySerializer(serializers.Serializer[Any]):
    report = serializers.ChoiceField([report.value for report in VolumeReport])
    zone = serializers.CharField(
        required=False, max_length=8, help_text="Its code. Needed if both zones have the report."
    )
    first_day = DayField(help_text="A settlement date in the report's own zone.")
    last_day = DayField(required=False, help_text="Included. The default is the first day.")


class FiledNominationSerializer(serializers.ModelSerializer[Nomination]):
    class Meta:
        model = Nomination
        fields = ["day", "timescale", "direction", "version", "receipt"]


class NominationFileSerializer(UploadResultSerializer):
    nominations = FiledNominationSerializer(source="stored", many=True)


class _HolderView(FileEndpoint, ParticipantEndpoint):
    query_class: type[DayQuerySerializer] = DayDocumentQuerySerializer

    def asked(self) -> dict[str, Any]:
        """Return the query, with the caller or the principal it names as `participant`."""
        eic = self.query.get("participant")
        holder = nominated_participant(self.participant, eic, actor=self.actor, now=self.now)
        return {**self.query, "participant": holder, "now": self.now}


class NominationFiles(_HolderView):
    write_scope = Scope.NOMINATE
    query_class = NominationFileQuerySerializer
    serializer_class = NominationFileSerializer

    @extend_schema(
        tags=["files"],
        parameters=VERSIONS,
        request=UPLOAD,
        responses={200: NominationFileSerializer, **ACKNOWLEDGEMENTS},
    )
    def post(self, request: Request) -> HttpResponse:
        """Nominate with a Schedule_MarketDocument, an ESS schedule, CSV or XLSX.

        The file replaces each nomination that it holds; with any fault, none. It may not
        contradict the query. XML is answered with an acknowledgement, and a table in JSON.
        """
        upload = self.upload()
        result = submit_nomination_file(
            actor=self.actor, expected_version=expected_version(request), **upload, **self.asked()
        )
        return self.answer(result, [nomination.version for nomination in result.stored])


class NominationTemplate(_HolderView):
    query_class = NominationTemplateQuerySerializer

    @gives_file(table=True)
    def get(self, request: Request) -> HttpResponse:
        """Your rights beside your standing nomination, as a table to fill in and send."""
        asked = self.asked()
        return self.send(nomination_template(table_format=self.table_format(), **asked))


class RightsDocument(_HolderView):
    @gives_file(xml=True)
    def get(self, request: Request) -> HttpResponse:
        """What you may nominate on a day, as a Rights_MarketDocument."""
        return self.send(rights_file(**self.asked()))


class Confirmation(_HolderView):
    @gives_file(xml=True)
    def get(self, request: Request) -> HttpResponse:
        """Your firm nominations for a day, as a Confirmation_MarketDocument."""
        return self.send(confirmation_file(**self.asked()))


class PositionFile(_HolderView):
    query_class = DayQuerySerializer

    @gives_file(table=True)
    def get(self, request: Request) -> HttpResponse:
        """Your rights, nominations and net position on a day: a row for each time unit."""
        return self.send(position_file(table_format=self.table_format(), **self.asked()))


class _VolumeView(FileEndpoint):
    query_class = VolumeFileQuerySerializer

    def send_volumes(self, participants: Sequence[Participant] | None) -> HttpResponse:
        query = self.query
        file = volume_file(
            VolumeReport(query["report"]),
            self.table_format(),
            first_day=query["first_day"],
            last_day=query.get("last_day", query["first_day"]),
            participants=participants,
            zone_code=query.get("zone"),
        )
        return self.send(file)


class OwnVolumes(_VolumeView, ParticipantEndpoint):
    @gives_file(table=True)
    def get(self, request: Request) -> HttpResponse:
        """Your deemed volumes, by settlement period. Positive is delivered into the zone."""
        return self.send_volumes([self.participant])


class TotalVolumes(_VolumeView, PublicEndpoint):
    @gives_file(table=True)
    def get(self, request: Request) -> HttpResponse:
        """The sum of all participants' deemed volumes, by settlement period."""
        return self.send_volumes(None)


urlpatterns = [
    path("files/nominations/", NominationFiles.as_view(), name="nomination_files"),
    path("files/nominations/template/", NominationTemplate.as_view(), name="nomination_template"),
    path("files/nominations/rights/", RightsDocument.as_view(), name="rights_file"),
    path("files/nominations/confirmation/", Confirmation.as_view(), name="confirmation_file"),
    path("files/position/", PositionFile.as_view(), name="position_file"),
    path("files/volumes/", OwnVolumes.as_view(), name="volumes_file"),
    path("files/volumes/total/", TotalVolumes.as_view(), name="total_volumes_file"),
]
