"""From the bytes of a file to its text."""

import codecs
import re

from ..checks import quote
from ..errors import InvalidInputError

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# With no mark, the zero bytes of an opening ASCII character tell.
_ZERO_BYTES = (
    (re.compile(rb"[^\0]\0\0\0"), "utf-32-le"),
    (re.compile(rb"\0\0\0[^\0]"), "utf-32-be"),
    (re.compile(rb"[^\0]\0"), "utf-16-le"),
    (re.compile(rb"\0[^\0]"), "utf-16-be"),
)
# Python offers these as codecs, but no editor saves them, and some take quadratic time.
_NOT_FOR_FILES = ("idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined", "utf-7")

# What other code pages turn into when they are read as Windows-1252.
_ACCENTED = "À-ÖØ-öø-ÿŠšŒœŽžŸ"
_NOT_WESTERN = re.compile(
    rf"""
    [\ufffdƒ†‡\u02c6‰\u02dc¤¦¨¬¯\u00b8¶]
    | [{_ACCENTED}]{{4}}
    | \b[{_ACCENTED}]{{2,3}}\b
    | [¡-¬®-³¹-¿\u00d7÷\u201a„][{_ACCENTED}]{{2}}
    | [A-Za-z{_ACCENTED}][¡-¬®-³¹-¿][A-Za-z{_ACCENTED}]
    """,
    re.VERBOSE,
)


def decode_text(raw: bytes, encoding: str | None = None) -> str:
    """Text with `\\n` for line ends.

    A byte-order mark decides, then `encoding`. Otherwise it is UTF-8, or Windows-1252 when it
    reads as Western European text; other code pages are not guessed.
    """
    named = _check_encoding(encoding) if encoding else None
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), None)
    wide = next((name for zeros, name in _ZERO_BYTES if zeros.match(raw)), None)
    known = marked or named or wide
    try:
        text = raw.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        if known:
            line = raw[: error.start].decode(known, "replace").count("\n") + 1
            raise InvalidInputError(f"line {line}: this is not {known} text") from None
        text = _decode_western(raw, error.start)
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if (offset := text.find("\0")) >= 0:
        raise InvalidInputError(f"line {line_at(text, offset)}: this is not a text file")
    return text


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def _check_encoding(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
        if name not in _NOT_FOR_FILES:
            b" ".decode(name, "replace")  # Refuses codecs such as zlib, which make no text.
            return name
    except (LookupError, ValueError):
        pass
    problem = f"unknown encoding {quote(encoding)}; try utf-8, cp1252 or cp1251"
    raise InvalidInputError(problem, "encoding")


def _decode_western(raw: bytes, first_bad_byte: int) -> str:
    text = raw.decode("cp1252", "replace")
    is_partly_utf8 = not raw.decode("utf-8", "ignore").isascii()
    if "\0" in text or not (is_partly_utf8 or _NOT_WESTERN.search(text)):
        return text
    raise InvalidInputError(
        f"line {line_at(text, first_bad_byte)}: this is not UTF-8, and its code page cannot be "
        "told. Save the file as UTF-8, or name its encoding (such as cp1251 or shift_jis)"
    )
