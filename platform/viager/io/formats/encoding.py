"""The encoding of a text file."""

import codecs
import io
import re
from itertools import islice
from typing import NamedTuple

from viager.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", "cp932", "gbk"]
_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøœùúûü"
_WESTERN = set(
    _LETTERS + _LETTERS.upper() + "ß€£¥§°ºª·«»©®‰…\xa0\u2018\u2019\u201c\u201d\u2013\u2014"
)
_STRAY = re.compile("[\udc80-\udcff]")
_SAMPLE = 1 << 16


class Decoded(NamedTuple):
    text: str
    encoding: str
    guessed: bool = False


def decode(content: bytes, encoding: str | None = None) -> Decoded:
    """Follow a byte-order mark, then `encoding`, then UTF-8, and then the likeliest code page."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(content)
    guessed = False
    try:
        text = content.decode(known or "utf-8")
    except UnicodeError as error:
        if known:
            place = getattr(error, "start", 0)
            raise InputError(
                f"is not valid {known} text",
                "Save it again as UTF-8",
                row=content.count(b"\n", 0, place) + 1,
            ) from None
        if _mostly_utf8(content):
            text = content.decode(errors="surrogateescape")
            text = _STRAY.sub(
                lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), text
            )
            known, guessed = "utf-8 with some cp1252", True
        else:
            known, guessed = _code_page(content)
            text = content.decode(known, errors="replace")
    # Old tools end a file with Ctrl-Z, or pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(
            "holds a zero byte, so it is damaged or is not text, a workbook or Parquet",
            "Save it as CSV UTF-8 or as xlsx",
            row=text.count("\n", 0, text.index("\x00")) + 1,
        )
    return Decoded(text, known or "utf-8", guessed)


def _accented(content: bytes) -> bytes:
    """The first lines that tell one encoding from another."""
    lines = (line[:_SAMPLE] for line in io.BytesIO(content) if not line.isascii())
    return b"".join(islice(lines, 1000))[:_SAMPLE]


def _mostly_utf8(content: bytes) -> bool:
    """Whether a UTF-8 file has had a few lines pasted in from Windows."""
    sample = _accented(content).decode(errors="surrogateescape")
    strays = len(_STRAY.findall(sample))
    return len(re.findall(r"[^\x00-\x7f]", sample)) - strays > 2 * strays


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:400]
    for name, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[high::2].count(0) > len(head) / 4 and not head[low::2].count(0):
            return name
    return None


def _code_page(content: bytes) -> tuple[str, bool]:
    """Windows' Western page if it makes sense of the text, since a few accents prove no other."""
    sample = _accented(content)
    western = sample.decode("cp1252", errors="replace")
    accents = {letter for letter in western if not letter.isascii()}
    if accents <= _WESTERN and not re.search(r"[\xc0-\xff]{4}", western):
        return "cp1252", False

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_PAGES).best()
    return (best.encoding if best else "cp1252"), True
