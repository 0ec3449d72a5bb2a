"""Parsing XML safely, and finding its elements with their faults collected.

Elements go by their local names, so one reader serves every version of a document, and ESS too.
"""

import re
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property
from typing import Any

from lxml import etree

from market.errors import Fault, InputError
from market.raw_files import MIB, decode, file_error, load, printable, quoted

MAX_BYTES = 10 * MIB
MAX_DEPTH = 20
MAX_ELEMENTS = 200_000
MAX_FAULTS = 1_000

_START = re.compile(rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff|[\0\s]){0,1000}<")
_DECLARED_ENCODING = re.compile(
    rb"""\s{0,100}<\?xml[^>]{1,100}encoding=["']"""
    rb"""((?:iso|windows|latin|cp|koi|gb|big|euc|shift)[-\w]{1,10})["']""",
    re.IGNORECASE,
)
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*>")
# Real ESS 2.3 messages name a DTD. That line is dropped unread; a DTD with content is refused.
_NAMED_DTD = re.compile(r"<!DOCTYPE[^<>\[]{1,500}>")


class Node:
    """An element. A lookup that fails notes a fault in its document and returns nothing."""

    def __init__(self, element: Any, file: str, faults: list[Fault]) -> None:
        self.namespace, _, self.name = str(element.tag).lstrip("{").rpartition("}")
        self.file = file
        self.faults = faults
        self._element = element

    @property
    def place(self) -> str:
        return f"{self.file}, line {self._element.sourceline}"

    @property
    def text(self) -> str:
        """Return the element's value. ESS keeps it in an attribute."""
        return str(self._element.get("v") or self._element.text or "").strip()

    def attribute(self, name: str) -> str:
        return str(self._element.get(name, "")).strip()

    def all(self, *names: str) -> list["Node"]:
        return [child for name in names for child in self._children.get(name, [])]

    def optional(self, *names: str) -> "Node | None":
        """Return the one child that has any of these names."""
        found = self.all(*names)
        if len(found) > 1:
            found[1].fault("repeated_element", f"{self.name} has more than one {found[1].name}.")
        return found[0] if found else None

    def required(self, *names: str) -> "Node | None":
        """Like `optional`. The names are the current one, then any older ones."""
        found = self.optional(*names)
        if found is None or not (found.text or len(found._element)):
            either = " or ".join(names)
            (found or self).fault("missing_element", f"{self.name} has no {either}.")
            return None
        return found

    def value(self, *names: str) -> str:
        """Return an optional child's value, or else no text."""
        found = self.optional(*names)
        return found.text if found else ""

    def expect(self, allowed: Collection[str], *names: str, code: str) -> None:
        """Note a fault if a child is there with any other value."""
        found = self.optional(*names)
        if found and found.text not in allowed:
            found.fault(code, f"{found.name} is {quoted(found.text)}; use {' or '.join(allowed)}.")

    def fault(self, code: str, cause: str) -> None:
        if len(self.faults) == MAX_FAULTS:
            raise InputError.of([*self.faults, too_many_faults(self.file)])
        self.faults.append(Fault(code, f"{self.place}: {cause}"))

    @cached_property
    def _children(self) -> dict[str, list["Node"]]:
        children = defaultdict(list)
        for element in self._element:
            child = Node(element, self.file, self.faults)
            children[child.name].append(child)
        return children


def too_many_faults(file: str) -> Fault:
    more = f"{file}: there are more faults; these are the first {MAX_FAULTS:,}."
    return Fault("too_many_faults", more)


def is_xml(content: bytes) -> bool:
    return bool(_START.match(content))


def parse(content: bytes, *, name: str) -> Node:
    """Return a document's root. No DTD is read and no entity is resolved."""
    name, content = load(content, name=name, max_bytes=MAX_BYTES)
    declared = _DECLARED_ENCODING.match(content)
    text = decode(content, name=name, declared=declared[1].decode() if declared else None)
    for dropped in (_DECLARATION, _NAMED_DTD):
        text = dropped.sub(lambda found: "\n" * found[0].count("\n"), text, count=1)
    if "<!DOCTYPE" in text:
        raise file_error(name, "the document declares a DTD or entities, which is not allowed.")
    if text.count("<") - text.count("</") > MAX_ELEMENTS:
        cause = f"the document has more than the limit of {MAX_ELEMENTS:,} elements."
        raise file_error(name, cause, code="file_too_large")
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        cause = f"this is not well-formed XML: {printable(str(error.msg))[:200]}."
        raise file_error(f"{name}, line {error.lineno or 1}", cause) from None
    if root.find("/".join("*" * MAX_DEPTH)) is not None:
        cause = f"the nesting is deeper than the limit of {MAX_DEPTH} levels."
        raise file_error(name, cause, code="file_too_large")
    return Node(root, name, [])
