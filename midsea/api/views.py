from django.http import HttpRequest, JsonResponse
from django.urls import resolve
from django.views.decorators.csrf import csrf_exempt

from market.api.errors import error_response
from market.errors import Fault


@csrf_exempt
def no_such_endpoint(request: HttpRequest) -> JsonResponse:
    """Answer 404, also for a missing slash: clients follow a redirected POST with a GET."""
    message = "There is no such endpoint."
    if resolve(f"{request.path_info}/").func is not no_such_endpoint:
        message += " Add a slash at the end of the path."
    return error_response(Fault("not_found", message), status=404)
