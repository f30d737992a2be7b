"""XML, read without resolving entities or fetching anything."""

from collections.abc import Iterator
from typing import Protocol

from lxml import etree

from itc.core.errors import Refusal
from itc.inputs.parsing import limits
from itc.inputs.parsing.document import Document


class Element(Protocol):
    """What the readers use of lxml's elements, which come without types."""

    tag: str
    text: str | None
    sourceline: int

    def __iter__(self) -> Iterator["Element"]: ...

    def iterchildren(self, tag: str) -> Iterator["Element"]: ...

    def iterfind(self, path: str) -> Iterator["Element"]: ...

    def find(self, path: str) -> "Element | None": ...

    def get(self, attribute: str) -> str | None: ...

    def findtext(self, path: str) -> str | None: ...

    def xpath(self, path: str) -> object: ...


def xml_root(document: Document) -> Element:
    if len(document.utf8) > limits.XML_BYTES:
        raise Refusal(
            f"{document.name}: XML of more than {limits.XML_BYTES // 2**20} MiB is not read. Split it, say by year."
        )
    if (
        b"<!DOCTYPE" in document.utf8
        or b"<!ENTITY" in document.utf8
        or document.utf8.lstrip()[:9].lower() in (b"<!doctype", b"<html><he")
    ):
        what = (
            "a web page"
            if b"<html" in document.utf8[:2000].lower()
            else "XML with a DOCTYPE, whose entities are never resolved"
        )
        raise Refusal(f"{document.name}: this is {what}. Download the data again.")
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True
    )
    try:
        root: Element = etree.fromstring(document.utf8.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        raise Refusal(
            f"{document.name}: this XML is broken, cut short or too deep ({error.msg}). Download it again."
        ) from None
    if root.xpath("boolean(" + "/*" * (limits.XML_DEPTH + 1) + ")"):
        raise Refusal(
            f"{document.name}: this XML is nested more than {limits.XML_DEPTH} deep, which no market document is."
        )
    return root


def tag_of(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def text_at(element: Element, *path: str) -> str:
    """The text of a descendant, in whatever namespace; empty if there is none."""
    return (element.findtext("/".join(f"{{*}}{name}" for name in path)) or "").strip()
