"""Private links. They are signed, so that a copy of the database does not give them away."""

from typing import TypeVar

from django.core.signing import BadSignature, Signer
from django.urls import reverse

from market.errors import NotFound
from participants.models import Application, Invitation

_Linked = TypeVar("_Linked", Application, Invitation)


def private_path(row: Application | Invitation) -> str:
    token = _signer(type(row)).sign(row.reference.hex)
    return reverse(f"participants:{row._meta.model_name}", args=[token])


def linked_row(model: type[_Linked], token: str) -> _Linked:
    try:
        return model.objects.get(reference=_signer(model).unsign(token))
    except (BadSignature, model.DoesNotExist):
        message = "This link is not valid. Copy all of it from the e-mail."
        raise NotFound("unknown_link", message) from None


def _signer(model: type[Application | Invitation]) -> Signer:
    return Signer(salt=model._meta.label, sep=".")
