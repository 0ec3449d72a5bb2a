from django.contrib import admin
from django.urls import include, path

_APPS = ("participants", "auctions", "nominations", "invoicing")

urlpatterns = [
    path("admin/", admin.site.urls),
    path("api/v1/", include("midsea.api.urls")),
    path("", include("midsea.views.urls")),
    *(path("", include(f"{app}.views.urls")) for app in _APPS),
]
