"""Bytes to UTF-8, and column names to one spelling."""

import codecs
import re

from itc.core.errors import Refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_A_WORD = re.compile(r"[\W_]+")
_STRAY = re.compile(r"[\udc80-\udcff]")  # stands for a byte that is not UTF-8
_SOUND = re.compile(r"[\x80-\ud7ff]")  # a character beyond ASCII that was proper UTF-8
FALLBACK_ENCODING = "cp1252"


def as_utf8(data: bytes, name: str, code_page: str = FALLBACK_ENCODING) -> tuple[bytes, bool]:
    """Give the text in UTF-8 with no byte-order mark, and tell whether `code_page` had to be assumed."""
    encoding = _marked_encoding(data) or _bare_utf16(data)
    try:
        if encoding:
            return data.decode(encoding).lstrip("\ufeff").encode(), False
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            if not data.isascii():
                data.decode()  # only to see whether it is UTF-8
            return data, False
        except UnicodeDecodeError:
            return _mostly_utf8(data, code_page).encode(), True
    except UnicodeError:
        raise Refusal(
            f"{name}: this is not text in UTF-8, UTF-16 or {code_page}. Save it as UTF-8, "
            "or name its code page under `encoding:` in settlement.yaml."
        ) from None


def _marked_encoding(data: bytes) -> str | None:
    """Name the encoding that a byte-order mark of UTF-16 or UTF-32 announces."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    return None


def _mostly_utf8(data: bytes, code_page: str) -> str:
    """Decode a text with the code page, or only its stray bytes if it is mostly UTF-8.

    So a UTF-8 file that someone has typed into with another code page keeps its sound characters.
    """
    text = data.decode(errors="surrogateescape")
    if len(_STRAY.findall(text)) >= len(_SOUND.findall(text)):
        return data.decode(code_page)
    return _STRAY.sub(lambda stray: stray[0].encode(errors="surrogateescape").decode(code_page), text)


def _bare_utf16(data: bytes) -> str | None:
    """Recognise UTF-16 without a byte-order mark, in which nearly every second byte is zero."""
    start = data[:400]
    even = start[0::2]
    odd = start[1::2]
    if odd.count(0) > len(odd) * 0.8 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) * 0.8 and 0 not in odd:
        return "utf-16-be"
    return None


def column_key(heading: str) -> str:
    """Give a heading its one spelling: `Flow [MW]` and ` flow_mw` both become `flow_mw`."""
    return _NOT_A_WORD.sub("_", heading.casefold()).strip("_")
