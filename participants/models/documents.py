from django.db import models

from market.db import AppendOnly
from market.seals import SealedModel


class Document(SealedModel):
    """A file that an applicant or a participant has handed in. Its owner refers to it."""

    name = models.CharField(max_length=150)
    media_type = models.CharField(max_length=50)
    size = models.PositiveIntegerField(help_text="In bytes.")
    sha256 = models.CharField("SHA-256", max_length=64)
    content = models.BinaryField()
    uploaded_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        constraints = [AppendOnly(name="document_append_only")]

    def __str__(self) -> str:
        return self.name
