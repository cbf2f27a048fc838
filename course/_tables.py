"""Read a table as spreadsheets save it: CSV in any encoding and with any separator, or xlsx."""

import codecs
import csv
import io
import os
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from pathlib import Path

MAX_MEGABYTES = 10
MAX_LINES = 100_000
_TOO_LARGE = f"it is over the limit of {MAX_MEGABYTES} MB or {MAX_LINES:,} lines. Keep fewer rows."
_SAVE_AS = "Save it as 'CSV UTF-8' or as xlsx."
_CODE_PAGES = (
    "cp1252 cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp932 gb18030 euc_kr cp950 mac_roman"
)


def read_rows(path: str | os.PathLike[str], encoding: str | None = None) -> list[list[str]]:
    """The stripped cells of each line, so that `rows[k]` is line k + 1. A blank line is `[]`.

    Empty cells at the end of a line are dropped, and a workbook gives its first sheet. Text that
    is not Unicode is read in the likeliest code page, with a UnicodeWarning, unless `encoding`
    names one. A file that cannot be read raises ValueError.
    """
    return read_table(path, encoding)[0]


def read_table(path: str | os.PathLike[str], encoding: str | None) -> tuple[list[list[str]], str]:
    """The rows of `read_rows`, and the separator between cells ("" for a workbook)."""
    try:
        with Path(path).expanduser().open("rb") as file:
            raw = file.read(MAX_MEGABYTES * 10**6 + 1)
        if len(raw) > MAX_MEGABYTES * 10**6:
            raise ValueError(_TOO_LARGE)
        rows, separator = (_sheet(raw), "") if raw[:4] == b"PK\3\4" else _text(raw, encoding, path)
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except ValueError as error:
        raise ValueError(f"Cannot read {path}: {error}") from None
    rows = [[unicodedata.normalize("NFC", cell).strip() for cell in row] for row in rows]
    for row in rows:
        while row and not row[-1]:
            row.pop()
    return rows, separator


def _decode(raw: bytes, encoding: str | None, path: object) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-32" if raw.startswith(codecs.BOM_UTF32_LE) else "utf-16"
    try:
        return raw.decode(encoding or "utf-8").removeprefix("\ufeff")
    except (LookupError, UnicodeError):
        if encoding:
            raise ValueError(f"it is not text in the encoding {encoding!r}. {_SAVE_AS}") from None
    import charset_normalizer

    text = raw.decode("utf-8-sig", errors="replace")
    if text.count("\ufffd") < len(re.findall("[^\0-\x7f\ufffd]", text)):
        guess = "UTF-8 with some damaged letters"
    else:
        sample = b"\n".join(line for line in raw.splitlines() if not line.isascii())
        pages = _CODE_PAGES.split()
        found = charset_normalizer.from_bytes(sample, cp_isolation=pages, enable_fallback=False)
        # A few letters fit many code pages equally well; then the commonest is the best bet.
        guess = found[0].encoding if found else "cp1252"
        if any("cp1252" in m.could_be_from_charset and m.chaos <= found[0].chaos for m in found):
            guess = "cp1252"
        text = raw.decode(guess, errors="replace")
    message = f"{path} is not Unicode and was read as {guess}, so letters may be wrong. {_SAVE_AS}"
    warnings.warn(message, UnicodeWarning, stacklevel=5)
    return text


def _text(raw: bytes, encoding: str | None, path: object) -> tuple[list[list[str]], str]:
    if raw.startswith((b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b", b"\x89PNG")):
        raise ValueError(f"it is neither text nor an unlocked xlsx workbook. {_SAVE_AS}")
    lines = io.StringIO(_decode(raw, encoding, path).replace("\0", ""), newline=None).readlines()
    if len(lines) > MAX_LINES:
        raise ValueError(_TOO_LARGE)
    declared = re.match(r'"?sep=(.)"?$', lines[0]) if lines else None
    separator = declared[1] if declared else max("\t;,|", key=lambda s: _evenness(lines, s))
    if not declared and not _evenness(lines, separator):
        separator = ","
    lines = ["\n" if re.match(r'```|"?sep=."?$', line) else line for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    try:
        for row in reader:  # A quoted cell may run over several lines.
            rows += [row] + [[] for _ in range(reader.line_num - len(rows) - 1)]
    except csv.Error as error:
        raise ValueError(f"check the quotation marks on line {len(rows) + 1} ({error}).") from None
    return rows, separator


def _evenness(lines: list[str], separator: str) -> int:
    """How many of the first lines this separator cuts into one and the same number of cells."""
    bare = (re.sub('"[^"]*"', "", line) for line in lines[:200])
    # Beside a semicolon or a tab, a comma between digits is a decimal mark.
    bare = (re.sub(r"\d,\d", "", line) if re.search("[;\t]", line) else line for line in bare)
    return max(Counter(b.count(separator) for b in bare if separator in b).values(), default=0)


def _sheet(raw: bytes) -> list[list[str]]:
    import openpyxl

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        if unpacked <= 5 * MAX_MEGABYTES * 10**6:
            with warnings.catch_warnings(action="ignore"):  # They concern styles, not values.
                book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
                sheet = book.worksheets[0]
                sheet.reset_dimensions()  # Some programs record the wrong size.
                rows = sheet.iter_rows(values_only=True)
                cells = [row for _, row in zip(range(MAX_LINES + 1), rows, strict=False)]
            if len(cells) <= MAX_LINES:
                return [["" if c is None else str(c) for c in row] for row in cells]
    except Exception as error:  # openpyxl has no one exception for a damaged file.
        raise ValueError(f"it is not an xlsx workbook, or is damaged. {_SAVE_AS}") from error
    raise ValueError(_TOO_LARGE)
