"""The text in a file, whichever encoding it was saved in.

Unicode files say what they are. A legacy file doesn't, so it is read as GBK or Windows-1252 only when its text makes
sense in exactly one of them. General detectors guess poorly from a few station names, and never say "I can't tell".
"""

import codecs
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.problems import warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WESTERN_SIGNS = frozenset("\xa0–—‘’‚“”„«»‹›…·•°€£§©®™×´¿¡")
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]+")
_SAMPLE = 200_000  # characters that are enough to judge by
_ADVICE = 'Save it as UTF-8 ("CSV UTF-8" in Excel)'


class Encoding(NamedTuple):
    """A codec's name. Where it had to be judged from the text, `note` tells the user so, with an example."""

    name: str
    note: str = ""


def read_bytes(path: Path, label: str, limit: int = limits.FILE_BYTES) -> bytes:
    """The content of a file of at most `limit` bytes. `label` names the file in errors."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise RailbidError(f"{label}: can't be read: {error.strerror}") from error
    if len(content) > limit:
        raise RailbidError(f"{label}: is larger than the limit of {limit // 10**6} MB")
    return content


def find_encoding(blocks: Iterable[bytes], label: str, legacy: str | None = None, advice: str = _ADVICE) -> Encoding:
    """The encoding of a file that comes in `blocks`, all of which are consumed.

    `legacy` is the code page to take if the file is not Unicode. `advice` ends the error when none can be told.
    """
    found, line, rest = None, 1, b""
    for number, block in enumerate(blocks):
        if number == 0:
            marked = next((name for mark, name in _MARKS if block.startswith(mark)), None) or _bare_utf16(block)
            found = Encoding(marked) if marked else None
        if found is None:
            # Whole lines are judged, so that no letter is cut in two.
            end = max(block.rfind(b"\n"), block.rfind(b"\r")) + 1
            lines, rest = (rest + block[:end], block[end:]) if end else (b"", rest + block)
            found = _unless_utf8(lines, label, line, legacy, advice)
            line += lines.count(b"\n")
    return found or _unless_utf8(rest, label, line, legacy, advice) or Encoding("utf-8")


def decode(content: bytes, label: str, legacy: str | None = None) -> str:
    """Decode a text file, and end its lines with \\n. `legacy` is as for `find_encoding`."""
    if content.startswith(_WORKBOOKS):
        raise RailbidError(f"{label}: is a workbook or an archive, not text. {_ADVICE}")
    encoding = find_encoding([content + b"\n"], label, legacy)  # so that its last line is judged with the others
    try:
        text = content.decode(encoding.name)
    except UnicodeDecodeError as error:
        line, name = content.count(b"\n", 0, error.start) + 1, encoding.name.removesuffix("-sig").upper()
        raise RailbidError(f"{label}, line {line}: is not valid {name} from here on. {_ADVICE}") from None
    if encoding.note:
        warn([encoding.note])
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for character, cause in (("\0", "is not text"), ("\ufffd", "has lost a letter to a wrong encoding (\ufffd)")):
        if character in text:
            line = text.count("\n", 0, text.index(character)) + 1
            raise RailbidError(f"{label}, line {line}: {cause}. {_ADVICE}")
    return text


def _bare_utf16(content: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero bytes that pad its commas and digits."""
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) * 8 <= len(content[:2000]):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _unless_utf8(content: bytes, label: str, first_line: int, legacy: str | None, advice: str) -> Encoding | None:
    """The legacy encoding of some lines, or None when they are UTF-8."""
    try:
        content.decode()
        return None
    except UnicodeDecodeError as error:
        above = content.count(b"\n", 0, error.start)
    if legacy:
        return Encoding(legacy)
    foreign = b"\n".join(line for line in content.splitlines() if not line.isascii())
    western, chinese = foreign.decode("cp1252", "replace"), foreign.decode("gb18030", "replace")
    codecs_by_name = {}
    if "\ufffd" not in western and _looks_western(western[:_SAMPLE]):
        codecs_by_name["Windows-1252"] = "cp1252"
    if "\ufffd" not in chinese and _looks_chinese(chinese[:_SAMPLE]) and not _looks_cyrillic(foreign[:_SAMPLE]):
        codecs_by_name["GBK"] = "gb18030"
    first = content.split(b"\n", above + 1)[above]
    examples = {name: first.decode(codec, "replace").strip()[:40] for name, codec in codecs_by_name.items()}
    if len(codecs_by_name) == 1:
        ((name, codec),) = codecs_by_name.items()
        return Encoding(codec, f'{label} is not UTF-8, and was read as {name}: "{examples[name]}"')
    doubt = " or ".join(f'"{example}" in {name}' for name, example in examples.items())
    cause = f"may read {doubt}" if doubt else "has bytes that make no sense in UTF-8, GBK or Windows-1252"
    raise RailbidError(f"{label}, line {first_line + above}: {cause}. {advice}")


def _looks_western(text: str) -> bool:
    """Accented letters come in ones and twos among plain ones, and no capital stands inside a word."""
    for run in _BEYOND_ASCII.finditer(text):
        letters = "".join(character for character in run[0] if character not in _WESTERN_SIGNS)
        before, after = text[run.start() - 1 : run.start()], text[run.end() : run.end() + 1]
        stray_capital = run[0][0].isupper() and (before.islower() or (before.isalpha() and after.islower()))
        if letters and (not letters.isalpha() or len(letters) > 3 or stray_capital):
            return False
        if len(letters) > 1 and not (before.isalpha() or after.isalpha()):
            return False
        if run[0].encode("cp1252").decode("utf-8", "ignore"):  # UTF-8 and a legacy encoding mixed in one file
            return False
    return True


def _looks_chinese(text: str) -> bool:
    """Nearly all characters are among the common ones of GB 2312, and they don't sit inside Latin words."""
    runs = list(_BEYOND_ASCII.finditer(text))
    characters = {character for run in runs for character in run[0]}
    codes = [character.encode("gb2312", "ignore") for character in characters]
    in_words = sum(len(run[0]) == 1 and text[run.start() - 1 : run.start()].islower() for run in runs)
    korean = len(codes) >= 16 and all(code < b"\xc9" for code in codes)  # its syllables fill only the first rows
    return sum(map(bool, codes)) >= 0.75 * len(codes) and 2 * in_words <= len(runs) and not korean


def _looks_cyrillic(content: bytes) -> bool:
    """Words of Windows-1251 with an even number of letters are valid GBK too, but Chinese isn't cased like words."""
    words = _BEYOND_ASCII.findall(content.decode("cp1251", "replace"))
    return sum(map(len, words)) > 4 and all(word.isalpha() and word[1:].islower() for word in words)
