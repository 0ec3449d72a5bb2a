"""Building blocks for the apps' tables."""

from typing import Any

import msgspec
from django.db import models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.backends.ddl_references import Statement, Table
from django.db.models import F, Q
from djmoney.models.fields import MoneyField

from market.rules.periods import Period
from market.rules.time_units import TimeUnit


class EuroField(MoneyField):
    def contribute_to_class(self, cls: Any, name: str, private_only: bool = False) -> None:
        super().contribute_to_class(cls, name)  # type: ignore[no-untyped-call]
        # With one currency, queries need none of the rewriting that django-money's managers do.
        del cls._meta.has_money_field


def euro_field(**options: Any) -> Any:
    """Return a field for a sum of money. Everything is in euros (Rule C1.3)."""
    return EuroField(max_digits=18, decimal_places=2, default_currency="EUR", **options)


class FiguresField(models.JSONField):
    """Lists of whole numbers, so many that the standard library's JSON is too slow for them."""

    def deconstruct(self) -> Any:
        name, _, arguments, options = super().deconstruct()
        return name, "django.db.models.JSONField", arguments, options

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        return msgspec.json.decode(value) if isinstance(value, str) else value

    def get_db_prep_save(self, value: Any, connection: Any) -> Any:
        if isinstance(value, list):
            return msgspec.json.encode(value).decode()
        return super().get_db_prep_save(value, connection)


def ends_after_start(name: str) -> models.CheckConstraint:
    return models.CheckConstraint(
        name=f"{name}_ends_after_start", condition=Q(ends_at__gt=F("starts_at"))
    )


def overlapping(period: Period) -> Q:
    return Q(starts_at__lt=period.ends_at, ends_at__gt=period.starts_at)


def columns_of(period: Period) -> dict[str, Any]:
    return {"starts_at": period.starts_at, "ends_at": period.ends_at}


class PeriodModel(models.Model):
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField()

    class Meta:
        abstract = True

    @property
    def period(self) -> Period:
        return Period(self.starts_at, self.ends_at)


class TimeUnitModel(models.Model):
    """A row that keeps the time unit in which it was made, whatever the market changes to."""

    mtu_minutes = models.PositiveSmallIntegerField(
        "time unit", choices=TimeUnit.choices(), default=TimeUnit.HOUR.value
    )

    class Meta:
        abstract = True

    @property
    def unit(self) -> TimeUnit:
        return TimeUnit(self.mtu_minutes)


def known_unit(name: str) -> models.CheckConstraint:
    minutes = [unit.value for unit in TimeUnit]
    return models.CheckConstraint(name=f"{name}_unit_known", condition=Q(mtu_minutes__in=minutes))


_REFUSE_CHANGE = (
    "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
    "RAISE EXCEPTION USING ERRCODE = 'integrity_constraint_violation', "
    "MESSAGE = TG_TABLE_NAME || ' is append-only'; END $$"
)


class AppendOnly(models.BaseConstraint):
    """Make the database refuse to update, delete or truncate a table's rows.

    As a constraint, its triggers come back whenever a migration makes SQLite rebuild the table.
    """

    def constraint_sql(self, model: Any, schema_editor: Any) -> Any:
        schema_editor.deferred_sql.extend(self._triggers(model, schema_editor))

    def create_sql(self, model: Any, schema_editor: Any) -> Any:
        *first, last = self._triggers(model, schema_editor)
        for statement in first:
            schema_editor.execute(statement)
        return last

    def remove_sql(self, model: Any, schema_editor: Any) -> Any:
        # SQLite never asks: it removes a constraint by rebuilding the table.
        table = schema_editor.quote_name(model._meta.db_table)
        schema_editor.execute(f"DROP TRIGGER IF EXISTS refuse_truncate ON {table}")
        return f"DROP TRIGGER {self.name} ON {table}"

    def validate(self, *args: Any, **kwargs: Any) -> None:
        """Accept any new row."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, AppendOnly) and self.name == other.name

    def _triggers(self, model: Any, schema_editor: BaseDatabaseSchemaEditor) -> list[Statement]:
        table = Table(model._meta.db_table, schema_editor.quote_name)
        if schema_editor.connection.vendor == "postgresql":
            templates = [
                _REFUSE_CHANGE,
                f"CREATE TRIGGER {self.name} BEFORE UPDATE OR DELETE ON %(table)s "
                "FOR EACH ROW EXECUTE FUNCTION refuse_change()",
                "CREATE OR REPLACE TRIGGER refuse_truncate BEFORE TRUNCATE ON %(table)s "
                "EXECUTE FUNCTION refuse_change()",
            ]
        else:
            # SQLite has no TRUNCATE.
            templates = [
                f"CREATE TRIGGER {self.name}_{verb.lower()} BEFORE {verb} ON %(table)s "
                "BEGIN SELECT RAISE(ABORT, 'this table is append-only'); END"
                for verb in ("UPDATE", "DELETE")
            ]
        return [Statement(template, table=table) for template in templates]
