from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime

from participants.models import Notice, Participant, Topic
from participants.rules.eligibility import Standing

_SUBJECT_LENGTH = 250


@dataclass(frozen=True)
class Message:
    participant_id: int
    topic: Topic
    subject: str
    body: str = ""
    # For programs: it goes into the webhook and the API.
    data: Mapping[str, object] = field(default_factory=dict)


def notify(messages: Iterable[Message], *, now: datetime) -> None:
    """Tell participants, inside the transaction of the change that they are told about."""
    Notice.objects.bulk_create(
        Notice(
            participant_id=message.participant_id,
            topic=message.topic,
            subject=message.subject[:_SUBJECT_LENGTH],
            body=message.body,
            data=dict(message.data),
            sent_at=now,
        )
        for message in messages
    )


def notify_all(
    *, topic: Topic, subject: str, body: str, data: Mapping[str, object], now: datetime
) -> None:
    ids = Participant.objects.exclude(standing=Standing.TERMINATED).values_list("id", flat=True)
    notify((Message(id_, topic, subject, body, data) for id_ in ids), now=now)
