"""Telling a file's encoding from its bytes."""

import codecs
import re

from lrp_deap.errors import InputError, notice

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins like UTF-16's, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_ADVICE = "save the file as UTF-8"
_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f][^\x00-\x40\x5b-\x60\x7b-\x7f]*")
_SIGNS = "\xa0°€£§®©«»„“”‘’–—…·²³"  # noqa: RUF001


def decode(raw: bytes, source: object) -> str:
    start = raw[:2000]
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and 4 * start.count(0) > len(start):
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        legacy = None if encoding or _is_mostly_utf8(raw) else _decode_legacy(raw, source)
        if legacy is None:
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line} is damaged, or in an unknown encoding; {_ADVICE}"
            ) from None
        text = legacy
    if "\0" in text:
        raise InputError("is not a text file")
    return text.removeprefix("\ufeff")


def _is_mostly_utf8(raw: bytes) -> bool:
    text = raw.decode(errors="replace")
    damaged = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - damaged > 3 * damaged


def _decode_legacy(raw: bytes, source: object) -> str | None:
    """General detectors need more text than a few names, so the two are told by their words."""
    readings = {}
    for name in ("Windows-1252", "GB18030"):
        try:
            readings[name] = raw.decode(name)
        except UnicodeDecodeError:
            continue
    if not readings or b"\0" in raw:
        return None
    if len(readings) == 2:
        words = _WORD.findall(readings["Windows-1252"][:1_000_000])
        western = 2 * sum(map(_looks_western, words)) >= len(words)
        del readings["GB18030" if western else "Windows-1252"]
    [(name, text)] = readings.items()
    if example := _WORD.search(text):
        notice(
            f"{source} is read as {name}, as in {example[0][:20]!r}. If that is wrong, {_ADVICE}."
        )
    return text


def _looks_western(word: str) -> bool:
    """Chinese, read as Windows-1252, gives runs of signs and of accented letters in mixed case."""
    if len(word) == 1:
        return True
    letters = re.sub(f"[{_SIGNS}]", "", word)
    in_one_case = letters[1:].islower() or letters.isupper() or word.istitle() or len(letters) == 1
    has_plain = any(letter.isascii() for letter in letters)
    return letters.isalpha() and has_plain and in_one_case and not re.search(r"[^\0-\x7f]{4}", word)
