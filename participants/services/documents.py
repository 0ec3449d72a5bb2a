from datetime import datetime
from hashlib import sha256

from participants.models import Document
from participants.rules.documents import Upload, identify


def store_document(upload: Upload, *, field: str, now: datetime) -> Document:
    """Check and keep a file, inside the transaction of what it belongs to."""
    name, media_type = identify(upload, field=field)
    return Document.objects.create(
        name=name,
        media_type=media_type,
        size=len(upload.content),
        sha256=sha256(upload.content).hexdigest(),
        content=upload.content,
        uploaded_at=now,
    )
