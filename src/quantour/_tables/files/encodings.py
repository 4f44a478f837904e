"""From a file's bytes to text, in whatever encoding it was saved."""

from __future__ import annotations

import codecs
import re

from ..._names import counted, fold, warn
from ..bulk import is_utf8

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gb18030", "cp950"]
# In East Asian code pages, the second byte of a character can be that of an ASCII letter or sign.
_WORD = re.compile(rb"(?<![@-~])[@-~]*[\x80-\xff][@-~\x80-\xff]*")
_SAMPLE = 100_000  # In bytes.
_LATIN = ["cp1252", "cp1250", "cp1254", "cp1257", "mac_roman", "cp850"]


def encoding_advice(start: bytes, as_read: str, wanted: str) -> str:
    """Name the encoding in which the start of a file has a column's name that was not found."""
    if wanted.isascii() or fold(wanted) in fold(as_read):
        return ""
    for encoding in ["utf-8", *_LATIN, *_OTHER_SCRIPTS, "cp874", "euc_jp", "koi8_r"]:
        if fold(wanted) in fold(start.decode(encoding, errors="replace")):
            return f" The file has that name in another encoding: add --encoding {encoding}."
    return ""


def as_utf8(content: bytes, encoding: str | None) -> bytes:
    """Recode from what the user says, or else from what the content shows."""
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:400].count(0) > len(content[:400]) / 4:
        is_little = content[1:400:2].count(0) > content[0:400:2].count(0)
        encoding = "utf-16-le" if is_little else "utf-16-be"
    if encoding in (None, "utf-8") and (content.isascii() or is_utf8(content)):
        return content
    try:
        return content.decode(encoding or "utf-8").encode(errors="replace")
    except LookupError:
        raise ValueError(f"--encoding {encoding} is unknown. Try utf-8 or cp1252.") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(
                f"The file is not {encoding} at byte {error.start:,}. "
                "Name its encoding with --encoding, or save it again as UTF-8."
            ) from None
        return _decode_code_page(content, error.start).encode()


def _decode_code_page(content: bytes, start: int) -> str:
    """Read a file that does not say its code page. Numbers are the same in all of them."""
    text = content.decode("utf-8", errors="replace")
    n_stray = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) > 2 * n_stray:
        line = content.count(b"\n", 0, start) + 1
        warn(
            f"The file is UTF-8 but for {counted(n_stray, 'byte')}, first in line {line}, "
            "which became \ufffd."
        )
        return text
    encoding = _guess_code_page(_whole_words(content))
    text = content.decode(encoding, errors="replace")
    if "\0" not in text:
        example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        warn(
            f"The file is not UTF-8, so it was read as {encoding}. If "
            f"{example[0] if example else ''!r} looks wrong, name the code page with --encoding."
        )
    return text


def _whole_words(content: bytes) -> bytes:
    """Take a sample from the first byte beyond ASCII. A cut character would rule out its page."""
    start = len(content) - len(content.lstrip(bytes(range(128))))
    sample = content[max(start - 100, 0) : start + _SAMPLE]
    if start + _SAMPLE >= len(content):
        return sample
    return sample.rstrip(bytes(range(ord("@"), 256))) or sample


def _guess_code_page(sample: bytes) -> str:
    """Detection is unreliable on a few accents, and good on whole words of another script."""
    words = list(dict.fromkeys(_WORD.findall(sample)))
    letters = b"".join(words)
    n_high = sum(byte >= 0x80 for byte in letters)
    if n_high <= 0.5 * len(letters) or n_high < max(4, 2 * len(words)):
        return "cp1252"
    from charset_normalizer import from_bytes

    # The words alone, as the digits and English around them would drown the evidence.
    best = from_bytes(b" ".join(words[:500]), cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"
