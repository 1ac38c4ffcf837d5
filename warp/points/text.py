"""From a file's bytes to its text."""

import codecs
import re

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def is_text(data: bytes) -> bool:
    head = _decode(data[:4096], guesses=False)
    return len(re.findall(r"[\x00-\x08\x0e-\x19]", head)) <= len(head) // 100


def decode(data: bytes) -> str:
    """With one kind of line end. DOS programs end a file with Ctrl-Z."""
    text = _decode(data, guesses=True).lstrip("\ufeff").rstrip("\x1a\x00")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, *, guesses: bool) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    head = data[:64]
    for encoding, high, low in ("utf-16-le", 1, 0), ("utf-16-be", 0, 1):
        if head[high::2].count(0) > len(head) / 4 and 0 not in head[low::2]:
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Digits are the same in all code pages, so a wrong guess can only garble a name.
        return data.decode(_code_page(data) if guesses else "cp1252", errors="replace")


def _code_page(data: bytes) -> str:
    """A few accents are too little to guess from. Whole words beyond ASCII are another script."""
    sample = data[: 2**16]
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[\x40-\x7e]*[\x80-\xff][\x40-\xff]*", sample))
    pages = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
    best = from_bytes(words, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"
