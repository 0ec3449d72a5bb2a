from django.urls import path

from midsea.views import credit
from midsea.views.home import Dashboard, home

urlpatterns = [
    path("", home, name="home"),
    path("dashboard/", Dashboard.as_view(), name="dashboard"),
    path("credit/", credit.Credit.as_view(), name="credit"),
    path(
        "collateral/request/",
        credit.RequestCollateralChange.as_view(),
        name="request_collateral_change",
    ),
]
