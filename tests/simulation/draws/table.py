from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Draw:
    # Takes the world, and returns an event's own fields or a list of several events' fields.
    fields: Callable
    # How often it is tried around each subject's steps.
    weights: dict


DRAWS = {}


def draws(*names, daily=0, long_term=0, books=0):
    def register(fields):
        weights = {"daily": daily, "long_term": long_term, "books": books}
        DRAWS.update(dict.fromkeys(names, Draw(fields, weights)))
        return fields

    return register


def between(period):
    return {"from": period.starts_at, "to": period.ends_at}
