"""The baseline for submission: a view with no middleware, key or check, which stores a body."""

import json

from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import path
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView


class Store(APIView):
    def put(self, request: Request) -> Response:
        with connection.cursor() as cursor:
            cursor.execute("INSERT INTO bare (body) VALUES (%s)", [json.dumps(request.data)])
        return Response({"stored": True})


urlpatterns = [path("", Store.as_view())]
application = get_wsgi_application()
