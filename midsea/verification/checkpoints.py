"""Checkpoints: the end of every audit chain at one instant.

Whoever can write the database can redo every digest. A checkpoint kept elsewhere shows that, as a
record's digest covers all the records before it and, through their seals, the rows.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypedDict

from django.apps import apps
from django.db.models import Max
from django.utils import timezone

from midsea.verification import trail
from midsea.verification.plain import in_batches

FORMAT = "midsea-checkpoint-1"
_BATCH = 100


class ChainEnd(TypedDict):
    chain: int
    position: int
    digest: str


class Checkpoint(TypedDict):
    format: str
    taken_at: str
    chains: list[ChainEnd]


def take() -> Checkpoint:
    ends = trail.records().values_list("chain").annotate(last=Max("position")).order_by("chain")
    chains = [
        trail.records().filter(chain=chain, position=last).values("chain", "position", "digest")[0]
        for chain, last in ends
    ]
    taken_at = timezone.now().isoformat(timespec="seconds")
    return {"format": FORMAT, "taken_at": taken_at, "chains": chains}


def stored() -> Iterator[Checkpoint]:
    """Return those of the platform's own runs, the oldest first."""
    runs = apps.get_model("midsea.VerificationRun").objects.filter(checkpoint__isnull=False)
    return (run["checkpoint"] for run in in_batches(runs, _BATCH, "checkpoint"))


def departures(checkpoints: Iterable[Checkpoint]) -> Iterator[str]:
    """Name, for each chain, the first checkpoint that it no longer passes through."""
    waiting, named = iter(checkpoints), set()
    while batch := list(islice(waiting, _BATCH)):
        by_chain = defaultdict(list)
        for checkpoint in batch:
            for end in checkpoint["chains"]:
                by_chain[end["chain"]].append((end["position"], end["digest"], checkpoint))
        for chain, ends in by_chain.items():
            records = trail.records().filter(chain=chain, position__in={end[0] for end in ends})
            digests = dict(records.values_list("position", "digest"))
            for position, digest, checkpoint in ends:
                if chain not in named and digests.get(position) != digest:
                    named.add(chain)
                    how = "was rewritten at or before" if position in digests else "has lost"
                    yield (
                        f"Chain {chain} {how} record {position}, which the checkpoint of "
                        f"{checkpoint['taken_at']} holds."
                    )
