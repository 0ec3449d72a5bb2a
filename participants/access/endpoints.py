"""The views that every endpoint behind a key extends: one for participants, one for operators."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager, ExitStack
from functools import cached_property, partial
from typing import Any, TypeVar, cast

from django.http import HttpRequest, HttpResponseBase
from rest_framework.exceptions import Throttled
from rest_framework.permissions import SAFE_METHODS, IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer
from rest_framework.throttling import UserRateThrottle

from market import clock
from market.actors import Actor, Desk
from market.api.schema import AutoSchema
from market.api.views import Endpoint
from market.errors import Fault, NotAllowed
from market.web.shares import share_for
from market.web.slots import RETRY_SECONDS, is_costly, slot_for
from participants.access import idempotency
from participants.access.authentication import KeyAuthentication
from participants.models import ApiKey, OperatorScope, Participant, Scope, User
from participants.selectors.users import actor_for

_Outcome = TypeVar("_Outcome")


class _Schema(AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        if operation := super().get_operation(*args, **kwargs):
            scope = cast(_KeyEndpoint, self.view).scope_for(self.method)
            description = f"{operation.get('description', '')}\n\nNeeds the `{scope}` scope."
            operation["description"] = description.strip()
        return operation

    def get_override_parameters(self) -> list[Any]:
        headers = [] if self.method in SAFE_METHODS else [idempotency.IDEMPOTENCY_KEY]
        return [*super().get_override_parameters(), *headers]


class _KeyEndpoint(Endpoint):
    authentication_classes = (KeyAuthentication,)
    permission_classes = (IsAuthenticated,)
    throttle_classes = (UserRateThrottle,)
    schema = _Schema()

    # A view that writes must name the scope that a key needs for it.
    write_scope: str
    # Fields of the answer that are shown once and never stored. A repeat has null there.
    secret_fields: Collection[str] = ()

    @property
    def key(self) -> ApiKey:
        return cast(ApiKey, self.request.auth)

    @cached_property
    def user(self) -> User:
        if getattr(self, "swagger_fake_view", False):
            # The schema generator calls get_queryset without a key, to learn the model.
            return User(pk=0, participant=Participant(pk=0))
        return self.key.user

    @cached_property
    def actor(self) -> Actor:
        return actor_for(self.user)

    def require_audience(self) -> None:
        """Refuse a key whose user this endpoint is not for."""
        raise NotImplementedError

    def scope_for(self, method: str) -> str:
        return Scope.READ if method in SAFE_METHODS else self.write_scope

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.require_audience()
        method = request.method or ""
        if method not in self.allowed_methods:
            return
        if (scope := self.scope_for(method)) not in self.key.scopes:
            raise NotAllowed("scope_required", f"This needs a key with the {scope} scope.")
        if method not in SAFE_METHODS and idempotency.HEADER in request.headers:
            # The framework looks the handler up after this, and has no hook around it.
            setattr(self, method.lower(), partial(self._once, getattr(self, method.lower())))

    def _once(self, handler: Callable[..., Any], request: Request, **kwargs: Any) -> Any:
        def write() -> Any:
            return self.finalize_response(request, handler(request, **kwargs))

        fingerprint = idempotency.fingerprint_of(request, lambda: self.raw_body)
        # The whole body is here. Waiting to claim the key must not make a bid late.
        self.now = clock.now()
        return idempotency.respond_once(
            write,
            user=self.user,
            key=request.headers[idempotency.HEADER],
            fingerprint=fingerprint,
            secret_fields=self.secret_fields,
        )


class ParticipantEndpoint(_KeyEndpoint):
    write_scope: Scope

    @property
    def participant(self) -> Participant:
        return cast(Participant, self.user.participant)

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        with ExitStack() as self._slot:
            return super().dispatch(request, *args, **kwargs)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method not in SAFE_METHODS:
            self._hold(share_for(request, self.participant.pk))
        if is_costly(request, self):
            self._hold(slot_for(request, self.participant.pk))

    def _hold(self, room: AbstractContextManager[Fault | None]) -> None:
        if fault := self._slot.enter_context(room):
            raise Throttled(RETRY_SECONDS, fault.message)

    def create_with(
        self, service: Callable[..., Any], reader: type[BaseSerializer[Any]]
    ) -> Response:
        """Pass the body's fields to a service of this participant, and present what it made."""
        fields = self.validated(reader)
        made = service(actor=self.actor, participant=self.participant, now=self.now, **fields)
        return Response(self.get_serializer(made).data, status=201)

    def require_audience(self) -> None:
        if self.user.participant_id is None:
            message = "This needs a participant's key. An operator's key opens /operations/."
            raise NotAllowed("participants_only", message)


class OperatorEndpoint(_KeyEndpoint):
    write_scope: OperatorScope

    def require_audience(self) -> None:
        self.actor.require_desk(Desk.OPERATIONS)

    def call(self, service: Callable[..., _Outcome], **arguments: Any) -> _Outcome:
        """Call a service as this operator, now."""
        return service(actor=self.actor, now=self.now, **arguments)
