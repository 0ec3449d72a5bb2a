from django.urls import include, path, re_path
from drf_spectacular.views import SpectacularSwaggerSplitView

from midsea.api import credit, time_units
from midsea.api.transparency import views as transparency
from midsea.api.views import Schema, no_such_endpoint

_APPS = ("participants", "auctions", "nominations", "invoicing")

app_name = "api"
urlpatterns = [
    path("schema/", Schema.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    path("operations/", include("midsea.api.operations.urls")),
    *credit.urlpatterns,
    *time_units.urlpatterns,
    *transparency.urlpatterns,
    *(path("", include(f"{app}.api.urls")) for app in _APPS),
    # This one takes whatever is left, so it stays last.
    re_path("", no_such_endpoint),
]
