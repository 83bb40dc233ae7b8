"""Files as people save them give the numbers that were written, or a message that says why not."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import textwrap
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from samplecheck.errors import UsageError
from samplecheck.readers import delimited, source, text
from samplecheck.readers.files import read_draws
from samplecheck.readers.request import Request

DRAWS = np.random.default_rng(1).normal(0, 900, 250).round(4)
CELLS = [f"{draw:.4f}" for draw in DRAWS]
FRAME = pd.DataFrame({"x": DRAWS})


def lines(template="{x}", header="", end="\n"):
    rows = (
        template.format(k=k + 1, x=cell, comma=cell.replace(".", ","), v=float(cell))
        for k, cell in enumerate(CELLS)
    )
    return header + "".join(row + end for row in rows)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for place, value in cells.items():
            sheet[place] = value
    book.save(file := io.BytesIO())
    return file.getvalue()


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def archive(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return file.getvalue()


def below(column, row, values):
    return {f"{column}{row + k}": value for k, value in enumerate(values)}


@pytest.fixture(params=["row by row", "in bulk"])
def read(tmp_path, monkeypatch, request):
    if request.param == "in bulk":
        monkeypatch.setattr(delimited, "BULK_FROM", 0)
        monkeypatch.setattr(text, "CHUNK", 1500)

    def read(content, **request):
        path = tmp_path / "draws"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_draws(path, Request(**request))

    return read


SAME = {
    "no header": lines(),
    "no last line end": lines().rstrip(),
    "header": lines(header="x\n"),
    "utf-8 mark": lines().encode("utf-8-sig"),
    "utf-16": lines(header="größe\n").encode("utf-16"),
    "utf-16 without a mark": lines().encode("utf-16-be"),
    "utf-32": lines().encode("utf-32"),
    "code page": lines("é;{comma}", "näme;größe\n").encode("cp1252"),
    "windows line ends": lines(end="\r\n") + "\x1a",
    "mac line ends": lines(end="\r"),
    "doubled line ends": lines(end="\r\r\n"),
    "titles": lines("a,{x}", "Run of 3 May\nby Ada, with seed 7\n\nname,x\n"),
    "settings above": lines("a,{x}", "seed,42\nn,250\n\nname,x\n"),
    "comments": '# made by "me\n' + lines("{x} # fine\n  # next") + "#end",
    "separator hint": lines("a;{comma}", "sep=;\nname;x\n"),
    "decimal commas": lines("{comma}", "x\n"),
    "decimal commas without a header": lines("{comma}"),
    "quoted decimal commas": lines('a,"{comma}"', "name,x\n"),
    "thousands": lines('"{v:,.4f}"', "x\n"),
    "tabs": lines("New York\t{x}", "the name\tthe draw\n"),
    "aligned": lines("  a   {v:12.4f} "),
    "trailing delimiter": lines("{x},", "x\n"),
    "quoted delimiters": lines('"a, ""b"" c",{x}', "name,x\n"),
    "quoted spaces": lines('"New York" {x}', "name x\n"),
    "quoted line ends": lines('"a\n# b,",{x}', "name,x\n"),
    "R's write.csv": lines('"{k}",{x}', '"","x"\n'),
    "R's write.csv2": lines('"{k}";{comma}', '"";"x"\n'),
    "R's write.table": lines('"{k}" {x}', '"x"\n'),
    "pandas": FRAME.to_csv(),
    "pandas without names": pd.Series(DRAWS).to_csv(),
    "pandas without names or index": pd.Series(DRAWS).to_csv(index=False),
    "fortran": lines("  {v:.9E}").replace("E", "D"),
    "minus signs": lines().replace("-", "−"),
    "numpy's repr": lines("np.float64({x})"),
    "hexadecimal": "\n".join(draw.hex() for draw in DRAWS),
    "one row": ",".join(CELLS),
    "one row with a name": "x\n" + " ".join(CELLS),
    "julia's float32": lines("{x}f0"),
    "julia's vector": f"Float64[{', '.join(CELLS)}]",
    "R's print": "".join(
        f"{f'[{k + 1}]':>5} {' '.join(CELLS[k : k + 7])}\n" for k in range(0, 250, 7)
    ),
    "R's dput": textwrap.fill(f"c({', '.join(CELLS)})", break_on_hyphens=False),
    "numpy's print": str(DRAWS),
    "numpy's repr of an array": repr(DRAWS),
    "a list of numpy's scalars": str(list(DRAWS)),
    "zip": archive({"run/": "", "run/x.csv": lines(), "__MACOSX/._x.csv": "\0"}),
    "npz": archive({"x.npy": npy(DRAWS)}),
    "json table": FRAME.to_json(orient="table"),
    "gzip": gzip.compress(lines().encode()),
    "bzip2": bz2.compress(lines().encode()),
    "xz": lzma.compress(lines().encode()),
    "json": json.dumps(DRAWS.tolist()),
    "json with settings": json.dumps({"seed": 1, "run": {"draws": DRAWS.tolist()}}, indent=1),
    "json of texts": json.dumps(CELLS),
    "json records": FRAME.to_json(orient="records"),
    "json columns": FRAME.to_json(),
    "json by index": FRAME.to_json(orient="index"),
    "json rows": FRAME.to_json(orient="values"),
    "json split": FRAME.to_json(orient="split"),
    "json lines": "# run 1\n" + lines('{{"name": "a", "x": {x}}}\n'),
    "npy": npy(DRAWS),
    "npy column, big-endian": npy(DRAWS.astype(">f8")[:, None]),
    "gzipped npy": gzip.compress(npy(DRAWS)),
    "gzipped xlsx": gzip.compress(workbook(run=below("A", 1, DRAWS))),
    "xlsx": workbook(notes={"A1": "Hello"}, run={"A1": "Title", "C3": "x"} | below("C", 4, DRAWS)),
}


@pytest.mark.slow
@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_a_file_as_people_save_it_gives_the_same_draws(read, content):
    draws = read(content)
    assert np.array_equal(draws.values, DRAWS)
    assert draws.empty == 0


CHOSEN = {
    "another case": (lines("{k},{x}", "k, Draw \n"), "dRAW"),
    "number": (lines("{k} {x}"), "2"),
    "name before number": (lines("{k},{x}", "k,1\n"), "1"),
    "header in a comment": (lines("{k} {x}", "# by numpy\n# k x\n"), "x"),
    "cyrillic": (lines("{k};{comma}", "номер;Значение\n").encode("cp1251"), "значение"),
    "dos": (lines("{k},{x}", "k,größe\n").encode("cp850"), "Größe"),
    "nested json": (lines('{{"k": {k}, "state": {{"x": {x}}}}}'), "x"),
    "npy": (npy(np.column_stack([DRAWS + 1, DRAWS])), "2"),
    "npy fields": (npy(FRAME.to_records()), "X"),
    "sheet": (workbook(a=below("A", 1, ["y", 1, 2]), b=below("B", 2, ["x", *DRAWS])), "x"),
}


@pytest.mark.parametrize(("content", "column"), CHOSEN.values(), ids=CHOSEN)
def test_a_column_is_chosen(read, content, column):
    assert np.array_equal(read(content, column=column).values, DRAWS)


REFUSED = {
    "several columns": (lines("{k},{x}", "k,x\n"), r"1 \('k'\), 2 \('x'\).*--column"),
    "several arrays": ('{"a": [1, 2], "b": [3, 4]}', "'a'.*'b'"),
    "several sheets": (workbook(a={"A1": 1}, b={"A1": 2}), "'a'.*'b'.*--sheet"),
    "stray word": (lines(header="x\n") + "oops\n1\n", "Line 252: 'oops' is not a number"),
    "stray word near the top": (lines(header="x\n1\noops\n"), "Line 3: 'oops'"),
    "stray sign in the first row": (lines(header="x\n?\n"), r"Line 2: '\?'"),
    "stray word below the name": (lines(header="x\noops\n"), "Line 2: 'oops'"),
    "a title above two columns": (lines("{x},{x}", "Results\n"), "Several columns"),
    "stray line": (lines("a,{x}") + "oops\n", "Line 251: 'oops'"),
    "stray word in json": ('[1, 2, "oops", 4]', "Item 3: 'oops'"),
    "stray word in a sheet": (workbook(a=below("B", 3, [1, 2, "oops", 4, 5])), "Row 5: 'oops'"),
    "joined files": (2 * lines(header="x\n"), "Line 252: 'x'"),
    "underscore": (lines() + "1_000\n", "Line 251"),
    "extra cell": (lines("a,{x}") + "a,1,5\n", "Line 251: .* 2 cells"),
    "open quote": (lines("a,{x}") + '"a,1\nb,2\n', "Line 251 has a quote"),
    "total": (lines("a,{x}") + "Total,12.5\n", "Line 251: 'Total'"),
    "two decimal marks": (lines("a;{comma}") + "a;1.5\n", "Line 251: '1.5' does not fit"),
    "thousands or decimals": ('"1,234"\n"987"\n', "--decimal"),
    "two integers or one number": ("1,5\n2,7\n3,1\n", "--column.*--decimal"),
    "broken json": ("[1,\n2,\n", "Line 2.*not valid JSON"),
    "broken json line": ('{"x": 1}\n{"x": \n', "Line 2.*not valid JSON"),
    "deep json": ("[" * 100_000, "limit of 100 levels"),
    "empty": ("", "empty"),
    "only a header": ("x,y\n", "no column of numbers"),
    "binary": (bytes(range(256)), "not text"),
    "cut gzip": (gzip.compress(lines().encode())[:-20], "cut short"),
    "cut npy": (npy(DRAWS)[:-20], "cut short"),
    "cut workbook": (workbook(a={"A1": 1})[:-200], "not a readable workbook"),
    "far-off cell": (workbook(a={"A1": 1, "XFD1048576": 2}), "XFD1048576.*limit"),
    "several files": (archive({"a.csv": "1", "b.csv": "2"}), "2 files.*a.csv.*b.csv"),
    "damaged zip": (archive({"a": lines()}).replace(b"PK\1\2", b"PK\0\0"), "zip archive"),
    "several to a line": ("1.5 2.5 3.5\n4.5 5.5 6.5\n", "--column.*--wrapped"),
    "a shortened vector": (repr(np.arange(5000.0)), "Line 1: '...' stands for draws"),
    "stray word in a vector": ("[1] 1 2\n[3] 3 oops\n", "Line 2: 'oops'"),
    "matlab": (b"MATLAB 5.0 MAT-file" + b" " * 200, "MAT file is damaged"),
    "rds": (gzip.compress(b"X\n\0\0\0\3"), "write.csv"),
    "complex": (npy(DRAWS * 1j), "complex128"),
    "pickle": (pickle.dumps([1.0]), "never loaded"),
    "pickle in npy": (npy(np.array([{}])), "never loaded"),
    "long line": ("1\n" + "1 " * text.MAX_LINE, "Line 2 is longer than the limit"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_what_is_ambiguous_or_damaged_is_refused_with_its_place(read, content, message):
    with pytest.raises(UsageError, match=message):
        read(content)


def test_a_wrong_column_gets_the_choices(read):
    with pytest.raises(UsageError, match=r"Did you mean draw\?.*from 1.*1 \('k'\)"):
        read(lines("{k},{x}", "k,draw\n"), column="draws")


def test_options_settle_what_is_ambiguous(read):
    assert read("1,5\n2,7\n", decimal=",").values.tolist() == [1.5, 2.7]
    assert read('"1,234"\n987\n', decimal=".").values.tolist() == [1234, 987]
    assert read(workbook(a={"A1": 1}, b={"A1": 2}), sheet="B").values.tolist() == [2]


@pytest.mark.parametrize(
    "content", ["# x\n1 2 3\n4\t5 6\n", "1,2,,3,4\n5,6,\n", npy([[1, 2, 3], [4, 5, 6]])]
)
def test_wrapped_draws_are_read_along_the_rows(read, content):
    draws = read(content, wrapped=True)
    assert draws.values.tolist() == [1, 2, 3, 4, 5, 6]
    assert draws.empty == (",," in str(content))


@pytest.mark.parametrize("options", [{"sheet": "1"}, {"wrapped": True, "column": "1"}])
def test_an_option_that_does_not_apply_is_refused(read, options):
    with pytest.raises(UsageError, match=f"--{next(iter(options))}"):
        read(lines(), **options)


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: archive({"x": content})])
@pytest.mark.parametrize("limit", ["MAX_DECOMPRESSED", "MAX_DECOMPRESSED_LINES"])
def test_decompression_is_limited(read, monkeypatch, limit, pack):
    monkeypatch.setattr(source, limit, 1000)
    with pytest.raises(UsageError, match="more than the limit"):
        read(pack(b"1\n" * 2000))


def test_nothing_is_dropped_silently(read):
    draws = read("Title\n# note\nname,x\na,\nb,1.5\n\nc,NA\nd\t,2.5\ne,NaN\nf,3.5\n")
    np.testing.assert_equal(draws.values, [1.5, 2.5, np.nan, 3.5])
    assert draws.empty == 2
    assert draws.skipped == {"title line": 1, "comment": 1, "empty line": 1}
    assert read('[{"x": 1}, {"x": null}, {}, {"x": 2}]').empty == 2
    assert read('{"x": 1}\n# {"x": 3}\n{"x": 2}\n').skipped == {"comment": 1}


def test_special_spellings(read):
    draws = read("x\n-nan(ind)\n1.#QNAN0\n-1.#INF\nInfinity\n1.5-100\n1d2\n").values
    np.testing.assert_equal(draws, [np.nan, np.nan, -np.inf, np.inf, 1.5e-100, 100])
    assert read("x\nTRUE\nFALSE\n").values.tolist() == [1, 0]


@pytest.mark.parametrize("large", [2**53 + 1, -(2**63) + 1, 2**64 - 1])
@pytest.mark.parametrize("template", ["{}\n3\n", "{}.0\n3e0\n", "[{}, 3]", "[{}, null, 3]"])
def test_large_integers_stay_exact(read, large, template):
    assert read(template.format(large)).values.tolist() == [large, 3]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["header", "comments", "quoted line ends", "json lines"])
def test_the_size_of_blocks_changes_nothing(read, monkeypatch, name):
    monkeypatch.setattr(text, "CHUNK", 7)
    assert np.array_equal(read(SAME[name]).values, DRAWS)
    with pytest.raises(UsageError, match="Line 251"):
        read(lines() + "oops\n")


@pytest.mark.slow
@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*'017.,;\t "\n\n#e-x[]{}:', "1.5\n", "NA", "nan"])).map("".join))
def test_any_text_gives_numbers_or_a_message(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any"
    path.write_text(content)
    try:
        assert len(read_draws(path).values) > 0
    except UsageError as error:
        assert str(path) in str(error)


def test_the_last_digit_is_kept(read):
    rng = np.random.default_rng(2)
    draws = rng.normal(size=1000) * 10.0 ** rng.integers(-300, 300, 1000)
    assert np.array_equal(read("\n".join(map(str, draws))).values, draws)


def test_what_is_unusual_far_down_is_still_seen(read):
    top = 3 * lines("a,{x}")
    draws = read(f"{top}a,\n{top}a,NA\n\n# b,1\n{top}a,nan\n{top}")
    assert (len(draws.values), np.isnan(draws.values).sum(), draws.empty) == (3001, 1, 2)
    assert draws.skipped == {"empty line": 1, "comment": 1}
    assert read(900 * "a,1\n" + f"a,\na,{2**53 + 1}\n").values[-1] == 2**53 + 1
    with pytest.raises(UsageError, match="Line 751"):
        read(f"{top}a,1,2\n3\n{top}")
    with pytest.raises(UsageError, match="Line 752"):
        read(f'{top}"a,b",1\n"a",1,2\n{top}')
