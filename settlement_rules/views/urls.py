from django.urls import path, re_path

from settlement_rules.views.publications import Publication, Publications

app_name = "settlement_rules"

urlpatterns = [
    path("congestion-income/", Publications.as_view(), name="publications"),
    re_path(
        r"^congestion-income/(?P<pk>[0-9]{1,18})\.csv$", Publication.as_view(), name="publication"
    ),
]
