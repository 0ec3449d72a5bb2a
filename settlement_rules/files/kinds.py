"""For each kind of settlement: the files that it takes, and how they are settled."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from settlement_rules.files import balancing, congestion, netting, share
from settlement_rules.files.reading import Files, Input
from settlement_rules.files.results import Settlement
from settlement_rules.rules.kinds import Kind


class Procedure(NamedTuple):
    # The first is the main file.
    inputs: Sequence[Input]
    # The names of the details in its statement lines.
    details: Sequence[str]
    settle: Callable[[Files], Settlement]


PROCEDURES = {
    Kind.NETTING: Procedure(netting.INPUTS, netting.DETAILS, netting.settle),
    Kind.CONGESTION: Procedure(congestion.INPUTS, congestion.DETAILS, congestion.settle),
    Kind.BALANCING: Procedure(balancing.INPUTS, balancing.DETAILS, balancing.settle),
    Kind.SHARE: Procedure(share.INPUTS, share.DETAILS, share.settle),
}
