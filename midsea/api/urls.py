from django.urls import include, path

_APPS = ("participants", "auctions", "nominations", "invoicing")

app_name = "api"
urlpatterns = [path("", include(f"{app}.api.urls")) for app in _APPS]
