from django.urls import path

from participants.views.base import PublicPage

urlpatterns = [path("", PublicPage.as_view(template_name="base.html"), name="home")]
