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

    def iterchildren(self, tag: str) -> Iterator["Element"]:
        """Yield the children that have this tag."""

    def iterfind(self, path: str) -> Iterator["Element"]:
        """Yield the descendants at this path."""

    def find(self, path: str) -> "Element | None":
        """Find the first descendant at this path."""

    def get(self, attribute: str) -> str | None:
        """Give the value of an attribute, if the element has it."""

    def findtext(self, path: str) -> str | None:
        """Give the text of the first descendant at this path."""

    def xpath(self, path: str) -> object:
        """Evaluate an XPath expression."""


def xml_root(document: Document) -> Element:
    """Parse a document as XML, and refuse one that is too large, too deep or broken, or that has a DOCTYPE."""
    if len(document.utf8) > limits.XML_BYTES:
        most_mib = limits.XML_BYTES // limits.MIB
        raise Refusal(f"{document.name}: XML of more than {most_mib} MiB is not read. Split it, say by year.")
    _refuse_doctype(document)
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


def _refuse_doctype(document: Document) -> None:
    """Refuse a web page, and XML that declares a DOCTYPE or entities."""
    text = document.utf8
    has_declaration = b"<!DOCTYPE" in text or b"<!ENTITY" in text
    if not has_declaration and text.lstrip()[:9].lower() not in (b"<!doctype", b"<html><he"):
        return
    what = "XML with a DOCTYPE, whose entities are never resolved"
    if b"<html" in text[:2000].lower():
        what = "a web page"
    raise Refusal(f"{document.name}: this is {what}. Download the data again.")


def tag_of(element: Element) -> str:
    """Give an element's tag without its namespace."""
    return str(element.tag).rpartition("}")[2]


def text_at(element: Element, *path: str) -> str:
    """Give the trimmed text of a descendant in whatever namespace, or an empty text if there is none."""
    in_any_namespace = "/".join(f"{{*}}{name}" for name in path)
    return (element.findtext(in_any_namespace) or "").strip()
