"""Seals: a digest of each row that a write changes, which the audit trail then keeps.

A sealed table notes its own writes, and only while `market.locks` has a write open. A row written
in any other way has no seal, and `midsea verify` reports it. That command has its own copy of the
digest's recipe, and stored seals depend on it, so the recipe never changes.
"""

import hashlib
import json
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

import msgspec
from django.db import connection, models, transaction

from market.db import FiguresField

_Row = TypeVar("_Row", bound=models.Model)

MOST_IN_A_RECORD = 1000
_DIGEST_LENGTH = 32
# SQLite keeps a decimal as a float.
_EXACT_DIGITS = 15
_NO_DEFAULT = object()
_PLAIN_TYPES = ((models.IntegerField, int), (models.CharField, str), (FiguresField, list))

_noting: ContextVar[bool] = ContextVar("noting_writes", default=False)


class Seal(NamedTuple):
    """A row's digests before and after a write. None means that the row was not there.

    With the digest from before, a service's next update cannot cover up a change made behind it.
    """

    table: str
    row_id: int
    before: str | None
    after: str | None


class SealedQuerySet(models.QuerySet[_Row]):
    def bulk_create(self, *args: Any, **kwargs: Any) -> list[_Row]:
        rows = super().bulk_create(*args, **kwargs)
        note_new(rows)
        return rows

    def update(self, **values: Any) -> int:
        with _watching(self) as may_match:
            return super().update(**values) if may_match else 0

    def delete(self) -> tuple[int, dict[str, int]]:
        with _watching(self):
            return super().delete()

    # As in Django, so that no manager offers to delete a whole table.
    delete.queryset_only = True  # type: ignore[attr-defined]


class SealedModel(models.Model):
    """A table whose every write is sealed in the audit trail.

    A later release may add a column with a constant default. It may not rename or remove one, nor
    change a default.
    """

    is_sealed: ClassVar[bool] = True

    objects: ClassVar[models.Manager[Self]] = SealedQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, **options: Any) -> None:
        if self.pk is None:
            super().save(**options)
            note_new([self])
        else:
            with _watching(type(self).objects.filter(pk=self.pk), also=[self.pk]):
                super().save(**options)

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        with _watching(type(self).objects.filter(pk=self.pk)):
            return super().delete(*args, **kwargs)


@dataclass(frozen=True)
class _Note:
    """Seals that wait for a record or, with none, the mark that a record took all before it.

    Notes wait among the commit hooks, because Django drops those of a savepoint that it rolls
    back. So the seals of undone rows go, and those that an undone record took wait again.
    """

    seals: Sequence[Seal] = ()

    def __call__(self) -> None:
        """Do nothing at commit."""


@contextmanager
def noting() -> Iterator[None]:
    """Note the writes made in this block, which is inside a transaction."""
    if _noting.get():
        yield
        return
    token = _noting.set(True)
    try:
        yield
    finally:
        _noting.reset(token)
        hooks = connection.run_on_commit
        hooks[:] = [hook for hook in hooks if not isinstance(hook[1], _Note)]


def any_waiting() -> bool:
    return next(_waiting_notes(), None) is not None


def take_waiting() -> list[Seal]:
    """Return, in the order of writing, the seals that no record holds yet."""
    notes = list(_waiting_notes())
    if notes:
        transaction.on_commit(_Note())
    return [seal for note in reversed(notes) for seal in note.seals]


def as_details(seals: Sequence[Seal]) -> list[dict[str, Any]]:
    """Return seals as the `details` of as many audit records as they need."""
    parts = []
    for start in range(0, len(seals), MOST_IN_A_RECORD):
        by_table: dict[str, list[list[Any]]] = {}
        for table, *seal in seals[start : start + MOST_IN_A_RECORD]:
            by_table.setdefault(table, []).append(seal)
        # Staff see a record's digest. Without a salt, they could test guesses at a bid against it.
        parts.append({"seals": by_table, "salt": secrets.token_hex(16)})
    return parts


def stored_digests(rows: models.QuerySet[Any]) -> dict[int, str]:
    """Return the digest of each row as the database holds it, by id."""
    return {row["id"]: _digest(rows.model, row) for row in rows.values()}


def _waiting_notes() -> Iterator[_Note]:
    for _, hook, *_ in reversed(connection.run_on_commit):
        if isinstance(hook, _Note):
            if not hook.seals:
                return
            yield hook


def _note(seals: Sequence[Seal]) -> None:
    if seals:
        transaction.on_commit(_Note(seals))


def note_new(rows: Sequence[models.Model]) -> None:
    """Seal rows that have just been inserted."""
    if _noting.get():
        _note([Seal(row._meta.db_table, row.pk, None, _new_digest(row)) for row in rows])


@contextmanager
def _watching(rows: models.QuerySet[Any], *, also: Iterable[int] = ()) -> Iterator[bool]:
    """Note what a block does to these rows, and tell it whether there may be any."""
    if not _noting.get():
        yield True
        return
    before = stored_digests(rows)
    yield bool(before)
    ids = sorted({*before, *also})
    after = stored_digests(rows.model.objects.filter(pk__in=ids)) if ids else {}
    seals = (Seal(rows.model._meta.db_table, id_, before.get(id_), after.get(id_)) for id_ in ids)
    _note([seal for seal in seals if seal.before != seal.after])


class _Column(NamedTuple):
    name: str
    field: Any
    default: object
    # A value of just this type is stored as it is.
    plain: type | None


@cache
def _columns(model: type[models.Model]) -> list[_Column]:
    def default(field: Any) -> object:
        varies = callable(field.default) and field.default not in (dict, list, models.NOT_PROVIDED)
        return _NO_DEFAULT if varies else field.get_prep_value(field.get_default())

    def plain(field: Any) -> type | None:
        stored = field.target_field if field.is_relation else field
        return next((kind for of, kind in _PLAIN_TYPES if isinstance(stored, of)), None)

    return [_Column(f.attname, f, default(f), plain(f)) for f in model._meta.concrete_fields]


def _new_digest(row: models.Model) -> str:
    """Return the digest of a row just inserted, without a query unless the database alters it."""
    if row.pk is None:
        raise TypeError(f"{row._meta.label} is sealed, so an insert may not pass over conflicts.")
    model, values = type(row), {}
    for name, field, _, plain in _columns(model):
        value = row.__dict__[name]
        if type(value) is plain:
            values[name] = value
        elif isinstance(field, models.JSONField) and not field.encoder:
            values[name] = msgspec.json.decode(msgspec.json.encode(value))
        elif isinstance(field, models.JSONField):
            values[name] = json.loads(json.dumps(value, cls=field.encoder))
        elif hasattr(value, "resolve_expression") or not _is_kept_exactly(field, value):
            return stored_digests(model._default_manager.filter(pk=row.pk))[row.pk]
        else:
            values[name] = field.get_prep_value(value)
    return _digest(model, values)


def _is_kept_exactly(field: Any, value: object) -> bool:
    if value is None or not isinstance(field, models.DecimalField):
        return True
    units = field.to_python(value).scaleb(field.decimal_places)
    return bool(units == int(units) and abs(units) < 10**_EXACT_DIGITS)


def _digest(model: type[models.Model], row: dict[str, Any]) -> str:
    # A column at its default is left out, so that adding one breaks no seal.
    values = {name: row[name] for name, _, default, _ in _columns(model) if row[name] != default}
    content = _ENCODER.encode([model._meta.db_table, values])
    return hashlib.sha256(content.encode()).hexdigest()[:_DIGEST_LENGTH]


def _as_text(value: object) -> str:
    match value:
        case datetime():
            return value.astimezone(UTC).isoformat()
        case date():
            return value.isoformat()
        case Decimal():
            return f"{value.normalize():f}" if value else "0"
        case bytes() | memoryview():
            return hashlib.sha256(value).hexdigest()
    return str(value)


_ENCODER = json.JSONEncoder(sort_keys=True, default=_as_text, check_circular=False)
