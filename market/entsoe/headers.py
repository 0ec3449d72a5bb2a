"""Who sent a document to whom, and which revision of what it is."""

import re
from dataclasses import dataclass

from market.entsoe.parsing import Node
from market.raw_files import quoted

_ID_LENGTH = 60
_EIC_LENGTH = 16

_REVISION = re.compile(r"0{0,2}[1-9][0-9]{0,2}")


@dataclass(frozen=True)
class Header:
    """What is missing or unusable is left empty."""

    mrid: str = ""
    revision: int = 0
    sender: str = ""
    receiver: str = ""
    # The party that the document is about, if it names one.
    subject: str = ""


def read_header(root: Node) -> Header:
    mrid = _identifier(root.required("mRID", "MessageIdentification"), _ID_LENGTH)
    revision = root.required("revisionNumber", "MessageVersion")
    if revision and not _REVISION.fullmatch(revision.text):
        cause = f"the revision {quoted(revision.text)} is not a number from 1 to 999."
        revision.fault("invalid_identification", cause)
        revision = None
    return Header(
        mrid=mrid,
        revision=int(revision.text) if revision else 0,
        sender=_eic(
            root.required("sender_MarketParticipant.mRID", "SenderIdentification"), "sender"
        ),
        receiver=_eic(
            root.required("receiver_MarketParticipant.mRID", "ReceiverIdentification"), "receiver"
        ),
        subject=_eic(root.optional("subject_MarketParticipant.mRID", "SubjectParty"), "party"),
    )


def _eic(node: Node | None, role: str) -> str:
    return _identifier(node, _EIC_LENGTH, f"wrong_{role}").upper()[:_EIC_LENGTH]


def _identifier(node: Node | None, length: int, code: str = "invalid_identification") -> str:
    if node and not (len(node.text) <= length and node.text.isprintable()):
        node.fault(code, f"{node.name} must be one line of at most {length} characters.")
        return ""
    return node.text if node else ""
