from django.urls import include, path, re_path

from market.rules.terms import Timescale
from nominations.views import defaults, outages, sheets, volumes

app_name = "nominations"

_SHEET = [
    path("", sheets.Nominating.as_view(), name="sheet"),
    path("status/", sheets.GateStatus.as_view(), name="gate_status"),
]

urlpatterns = [
    path("nominations/", sheets.Nominations.as_view(), name="nominations"),
    path("nominations/<slug:day>/<slug:timescale>/<slug:direction>/", include(_SHEET)),
    path("default-nominations/", defaults.DefaultNominations.as_view(), name="defaults"),
    re_path(
        rf"^default-nominations/(?P<timescale>{'|'.join(Timescale)})/(?P<state>on|off)/$",
        defaults.SwitchDefault.as_view(),
        name="switch_default",
    ),
    path("volumes/", volumes.Volumes.as_view(), name="volumes"),
    path("curtailments/", outages.Curtailments.as_view(), name="curtailments"),
    path("outages/", outages.Outages.as_view(), name="outages"),
]
