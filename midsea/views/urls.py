from django.urls import path

from midsea.views.home import home

urlpatterns = [path("", home, name="home")]
