from uuid import UUID

from django.db.models import QuerySet

from market.downloads import Download
from market.errors import NotFound
from participants.models import ReceivedDocument


def received_documents(participant_id: int) -> QuerySet[ReceivedDocument]:
    """Return the documents that a participant sent, newest first."""
    return ReceivedDocument.objects.filter(caller_id=participant_id).defer("acknowledgement")


def acknowledgement_file(participant_id: int, receipt: UUID) -> Download:
    document = ReceivedDocument.objects.filter(caller_id=participant_id, receipt=receipt).first()
    if document is None:
        raise NotFound("unknown_document", f"There is no document with the receipt {receipt}.")
    return Download.of_xml(f"acknowledgement-{receipt}", document.acknowledgement.encode())
