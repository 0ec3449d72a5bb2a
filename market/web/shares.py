"""A participant's share of a web process.

One firm's writes wait for each other's lock, each on a thread, so a firm that sends many at once
would leave the others none. One that keeps a process busy therefore gets a single thread of it.
A program that waits for each answer is never turned away.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Lock
from time import monotonic, thread_time

from django.conf import settings
from django.http import HttpRequest

from market.errors import Fault
from market.web.slots import drain

# Of each second, so much of the processor time that a firm has used is forgotten.
_FORGOTTEN = 0.1


@dataclass
class _Use:
    in_hand: int = 0
    # Processor time, so that no firm pays for having waited for the market's lock.
    seconds: float = 0
    as_of: float = 0

    def add(self, seconds: float) -> float:
        now = monotonic()
        left = max(self.seconds - (now - self.as_of) * _FORGOTTEN, 0)
        self.seconds, self.as_of = min(left + seconds, 2 * settings.BUSY_SECONDS), now
        return self.seconds


_uses: dict[int, _Use] = defaultdict(_Use)
_guard = Lock()


@contextmanager
def share_for(request: HttpRequest, participant_id: int) -> Iterator[Fault | None]:
    """Count a write against the participant's share, or else give the fault to answer with."""
    with _guard:
        use = _uses[participant_id]
        has_room = not use.in_hand or use.add(0) < settings.BUSY_SECONDS
        use.in_hand += has_room
    if not has_room:
        drain(request)
        yield Fault(
            "throttled",
            "Your organisation is sending so much that its writes are taken one at a time. "
            "Nothing was stored. Send this one again when the others have been answered.",
        )
        return
    started = thread_time()
    try:
        yield None
    finally:
        with _guard:
            use.in_hand -= 1
            use.add(thread_time() - started)
