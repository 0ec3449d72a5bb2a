from typing import Any, TypeVar

from django.db.models import Model
from django.http import HttpRequest, HttpResponse

from market.actors import Desk
from market.backoffice import ObjectAction
from market.downloads import Download
from participants.views.base import download

_Row = TypeVar("_Row", bound=Model)


class DownloadAction(ObjectAction[_Row]):
    desks = tuple(Desk)
    http_method_names = ["get", "head"]

    def file(self) -> Download:
        raise NotImplementedError

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        content, filename, content_type = self.file()
        return download(content, filename=filename, content_type=content_type)
