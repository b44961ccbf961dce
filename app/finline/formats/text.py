"""Text as people's programs save it, and text that is safe to hand to a spreadsheet."""

import codecs
import locale
import re

from finline.model.errors import FinlineError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
FORMULA = re.compile(r"'*[=+\-@]")
PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode(data: bytes) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if its encoding had to be guessed."""
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), None)
    head, notes = data[:200], []
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding not in (None, "utf-8-sig"):
            raise FinlineError(f"it is not text, or its {encoding} is damaged") from None
        text, note = _guess(data.removeprefix(codecs.BOM_UTF8))
        notes = [note]
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if CONTROL.search(text, 0, 4000):
        raise FinlineError("it is not text")
    return text.replace("\r\n", "\n").replace("\r", "\n"), notes


def _guess(data: bytes) -> tuple[str, str]:
    """UTF-8 with a few bad bytes, or else the code page in which this computer's programs save."""
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) - bad > 3 * bad:
        return text, "a few of its bytes are not UTF-8, so check the labels"
    page = locale.getencoding().lower()
    page = page if re.fullmatch(r"cp(9|12)\d\d", page) else "cp1252"
    note = f"its text is not Unicode and was read as Windows-{page[2:]}, so check any accents"
    return data.decode(page, "replace"), note


def defused(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    text = text.strip()
    return f"'{text}" if FORMULA.match(text) and not PLAIN_NUMBER.fullmatch(text) else text


def restored(text: str) -> str:
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def one_line(text: str) -> str:
    """For the tab-separated formats, which have no quoting."""
    return defused(re.sub(r"[\t\r\n]+", " ", text))
