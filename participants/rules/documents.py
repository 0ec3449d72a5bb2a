"""Which files are taken as documents."""

from dataclasses import dataclass
from pathlib import PureWindowsPath

from market.errors import InputError

LARGEST_MIB = 5
LARGEST_BYTES = LARGEST_MIB * 2**20
_LONGEST_STEM = 140
# A file is what its first bytes say, whatever its name or its sender claims.
_TYPES = {
    b"%PDF-": ("application/pdf", "pdf"),
    b"\x89PNG\r\n\x1a\n": ("image/png", "png"),
    b"\xff\xd8\xff": ("image/jpeg", "jpg"),
}


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes


def identify(upload: Upload, *, field: str) -> tuple[str, str]:
    """Return the name to keep the file under, and its media type."""
    stem = "".join(filter(str.isprintable, PureWindowsPath(upload.name).stem))[:_LONGEST_STEM]
    if len(upload.content) > LARGEST_BYTES:
        raise InputError("file_too_large", f"{stem} is over {LARGEST_MIB} MiB.", field=field)
    # Some scanners put a byte order mark or blank lines first, which PDF readers forgive.
    start = upload.content[:1024].lstrip(b"\xef\xbb\xbf \t\r\n")
    for signature, (media_type, extension) in _TYPES.items():
        if start.startswith(signature):
            return f"{stem or 'document'}.{extension}", media_type
    raise InputError("file_type", f"{stem} is not a PDF, PNG or JPEG file.", field=field)
