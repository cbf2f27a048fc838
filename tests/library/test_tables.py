import datetime
import zipfile

import openpyxl
import pytest

from course import _tables
from course._tables import read_rows

ROSTER = [["id", "name"], ["007", "Müller, Zoë"], ["s2", "李 小龙"], ["s3", "Ольга"]]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_rows(path, **options)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize(("separator", "end"), [(",", "\n"), (";", "\r\n"), ("\t", "\r")])
def test_every_unicode_form_and_separator_gives_the_same_cells(read, encoding, separator, end):
    text = end.join(f'{a}{separator} "{b}"' for a, b in ROSTER)
    assert read(text.encode(encoding)) == ROSTER


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Zoë Müller"]),
        ("cp1252", ["José Muñoz", "Françoise Lefèvre", "Søren Åberg"]),
        ("cp1251", ["Ольга Иванова", "Дмитрий Соколов", "Анна Кузнецова"]),
        ("cp932", ["山田 さくら", "佐藤 ひろし", "鈴木 ゆうこ"]),
    ],
)
def test_a_code_page_is_guessed_aloud_or_named(read, encoding, names):
    rows = [["id", "name"]] + [[f"s{k}", name] for k, name in enumerate(names)]
    raw = "\n".join(map(",".join, rows)).encode(encoding)
    with pytest.warns(UnicodeWarning, match=encoding):
        assert read(raw) == rows
    assert read(raw, encoding=encoding) == rows


def test_one_stray_byte_does_not_spoil_the_other_names(read):
    with pytest.warns(UnicodeWarning, match="damaged"):
        assert read("1,Ольга\n".encode() + b"2,Zo\xeb") == [["1", "Ольга"], ["2", "Zo\ufffd"]]


def test_rows_keep_their_line_numbers(read):
    text = 'sep=;\na;b;\n;;\n"two\nlines"; Zoe\u0308 \nlast;1\n'
    assert read(text) == [[], ["a", "b"], [], ["two\nlines", "Zoë"], [], ["last", "1"]]


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("Flu, 1978\nBoys, in bed\nday;n\n1;2,5\n2;3,5", ["2", "3,5"]),
        ("id,groups\n1,a;b\n2,c;d", ["2", "c;d"]),
        ("name\nAda Lovelace", ["Ada Lovelace"]),
        ("Flu; 1978\n1,2\n3,4", ["3", "4"]),
    ],
)
def test_the_separator_is_told_from_punctuation(read, text, last):
    assert read(text)[-1] == last


def test_a_workbook_reads_as_text(tmp_path):
    book = openpyxl.Workbook()
    for row in [*ROSTER, [], [datetime.date(2024, 1, 2), None, 2.5, 3]]:
        book.active.append(row)
    book.save(tmp_path / "class.XLSX")
    last = ["2024-01-02 00:00:00", "", "2.5", "3"]
    assert read_rows(tmp_path / "class.XLSX") == [*ROSTER, [], last]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ('a,b\n1,"open\n2,3\n', {}, "quotation marks on line 2"),
        (b"\xd0\xcf\x11\xe0 an old workbook", {}, "Save it as"),
        (b"PK\3\4 cut short", {}, "damaged"),
        (b"\xe9", {"encoding": "utf-8"}, "encoding 'utf-8'"),
        (b"a", {"encoding": "nonsense"}, "encoding 'nonsense'"),
        (b"1\n" * (_tables.MAX_LINES + 1), {}, "100,000 lines"),
        (b"1" * (10**7 + 1), {}, "10 MB"),
    ],
    ids=["quote", "xls", "zip", "wrong encoding", "unknown encoding", "lines", "bytes"],
)
def test_an_unreadable_file_is_named_with_the_cause(read, content, options, message):
    with pytest.raises(ValueError, match=f"table.csv.*{message}"):
        read(content, **options)


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(ValueError, match="Check the path"):
            read_rows(path)


def test_a_workbook_that_unpacks_to_a_huge_size_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(51 * 10**6))
    with pytest.raises(ValueError, match="limit"):
        read_rows(tmp_path / "big.xlsx")
