"""A file's bytes and their text: the one place that opens and decodes what users send."""

import codecs
from os import PathLike, fspath
from pathlib import Path

from market.errors import InputError

MIB = 1024 * 1024

Source = bytes | str | PathLike[str]

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_SAMPLE_BYTES = 512
_QUOTED_CHARACTERS = 40


def load(source: Source, *, name: str | None, max_bytes: int) -> tuple[str, bytes]:
    """Return the name to use in messages and the content, given the content or a path."""
    if isinstance(source, bytes):
        name, content = printable(name or "file"), source
    else:
        name = printable(name or fspath(source))
        try:
            with Path(source).open("rb") as file:
                content = file.read(max_bytes + 1)
        except OSError as error:
            raise file_error(name, f"cannot be read: {error.strerror}.") from None
    if len(content) > max_bytes:
        cause = f"the file is larger than the limit of {max_bytes / MIB:g} MiB."
        raise file_error(name, cause, code="file_too_large")
    return name, content


def decode(content: bytes, *, name: str, declared: str | None = None) -> str:
    """Return the text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252.

    An encoding that the file declares replaces Windows-1252 as the last resort. It ranks no
    higher, because editors save a file in another encoding and leave its declaration alone.
    """
    marked = _marked_encoding(content)
    for encoding in (marked,) if marked else ("UTF-8", declared or "Windows-1252"):
        try:
            text = content.decode(encoding)
        except (UnicodeError, LookupError):
            continue
        if "\0" not in text:
            # Ctrl-Z is the end-of-file mark of some old exporters.
            return text.lstrip("\ufeff").rstrip("\x1a")
    cause = f"the file is damaged: it is not valid {marked}." if marked else "the file is not text."
    raise file_error(name, f"{cause} Save it as UTF-8.")


def file_error(place: str, cause: str, *, code: str = "unreadable_file") -> InputError:
    return InputError(code, f"{place}: {cause}")


def quoted(value: object) -> str:
    """Return what a user wrote, short and harmless enough to repeat in a message."""
    text = str(value)
    if len(text) > _QUOTED_CHARACTERS:
        text = f"{text[:_QUOTED_CHARACTERS]}..."
    return f"'{printable(text)}'"


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, Latin text in UTF-16 shows as a zero in every other byte.
    sample = content[:_SAMPLE_BYTES]
    for zeros, encoding in ((sample[1::2], "UTF-16-LE"), (sample[::2], "UTF-16-BE")):
        if zeros.count(0) * 2 > len(zeros):
            return encoding
    return None
