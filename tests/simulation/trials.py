"""Playing scripts on a database that is put back afterwards, and what counts as a failure."""

import traceback
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from django.db import connection, transaction

from market.models import Step
from market.rules.periods import DAY, day_of, local_instant
from midsea.play import player
from midsea.verification import verify
from tests.simulation.scripts import values_of


@dataclass(frozen=True)
class Failure:
    check: str
    # The words of the message without its names and figures, which tell one fault from another.
    gist: str = field(init=False)
    message: str = field(compare=False)

    def __post_init__(self):
        words = (word.strip(".,:;()") for word in self.message.split())
        gist = " ".join(word for word in words if word.isalpha() and word.islower())
        object.__setattr__(self, "gist", gist)

    def __str__(self):
        return f"{self.check}: {self.message}"


@contextmanager
def scratch():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def findings():
    """Return the first finding of each kind."""
    found = (Failure(check, each) for check, sentences in verify().items() for each in sentences)
    return list(dict.fromkeys(found))


def crash(error):
    """Return the failure that an exception out of the player stands for."""
    if step := Step.objects.filter(done_at=None, failures__gt=0).first():
        return Failure(f"The step {step.kind} runs", f"{step.subject}: {step.error}")
    ours = [f for f in traceback.extract_tb(error.__traceback__) if "-packages" not in f.filename]
    return Failure(f"Nothing is raised in {ours[-1].name}", f"{type(error).__name__}: {error}")


def forget_commit_hooks():
    """Nothing is ever committed, and a long list of hooks slows every write."""
    connection.run_on_commit.clear()


class Player:
    """Plays one script within `scratch`. Under an open savepoint SQLite takes twice as long."""

    def play(self, script):
        stage = player.set_stage(script.keeping(()).scenario())
        for event in script.events:
            player.perform(stage, values_of(event))
            forget_commit_hooks()
        player.advance(stage, script.until)
        return stage


class Replayer:
    """Plays script after script within `scratch`, each from the last midnight that they share."""

    def __init__(self):
        self._empty = transaction.savepoint()
        # For each midnight passed: the script up to it, its savepoint, and the stage.
        self._marks = []
        self.stage = None

    def failures(self, script):
        try:
            self.play(script)
            return findings()
        except Exception as error:
            return [crash(error)]

    def play(self, script):
        played = self._rewind(script)
        for event in script.events[played:]:
            self._mark_midnights(script, event["at"])
            player.perform(self.stage, values_of(event))
        self._mark_midnights(script, script.until)
        player.advance(self.stage, script.until)
        return self.stage

    def _rewind(self, script):
        while self._marks:
            past, savepoint, stage = self._marks[-1]
            if past.until <= script.until and past == _before(script, past.until):
                transaction.savepoint_rollback(savepoint)
                self.stage = _copy(stage, script.until)
                return len(past.events)
            self._marks.pop()
        transaction.savepoint_rollback(self._empty)
        self.stage = player.set_stage(script.keeping(()).scenario())
        return 0

    def _mark_midnights(self, script, until):
        while (midnight := local_instant(day_of(self.stage.now) + DAY)) <= until:
            player.advance(self.stage, midnight)
            forget_commit_hooks()
            stage = _copy(self.stage, script.until)
            self._marks.append((_before(script, midnight), transaction.savepoint(), stage))


def _before(script, instant):
    return replace(script, until=instant, events=[e for e in script.events if e["at"] < instant])


def _copy(stage, until):
    return replace(stage, until=until, made=dict(stage.made), reasons=dict(stage.reasons))
