"""What other programs mean by their files: headers, orders, fill values, weights and chains."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
from scipy.io import netcdf_file

from samplecheck.errors import UsageError
from samplecheck.readers import documents
from samplecheck.readers.files import read_draws
from samplecheck.readers.request import Request, for_target
from samplecheck.targets import resolve

RNG = np.random.default_rng(1)
DIE, NORMAL = RNG.integers(1, 7, 300), RNG.normal(size=300)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "draws"


def read(file, target=None, **options):
    request = Request(**options)
    return read_draws(file, for_target(request, resolve(target))[0] if target else request)


@pytest.mark.parametrize(
    ("values", "target"),
    [
        (DIE, "randint(1, 7)"),
        (DIE[:12] + 1000, "poisson(1000)"),
        (DIE.reshape(100, 3), "multinomial(9, [0.2, 0.3, 0.5])"),
        (np.array(["heads", "tails"])[DIE[:5] % 2], {"heads": 1, "tails": 1}),
        (np.array(["heads", "tails"])[DIE % 2], {"heads": 1, "tails": 1}),
    ],
)
@pytest.mark.parametrize("index", [False, True])
def test_the_default_header_of_pandas_is_no_draw(file, values, target, index):
    pd.DataFrame(values).to_csv(file, index=index)
    assert read(file, target).values.tolist() == values.tolist()


@pytest.mark.parametrize("values", [[0, *DIE - 1], range(40), [0, 3, 5]])
def test_a_zero_that_comes_again_or_starts_a_short_or_sorted_file_is_a_draw(file, values):
    file.write_text("\n".join(map(str, values)))
    assert read(file, "randint(1, 7)").values.tolist() == list(values)


@pytest.mark.parametrize("name", ["L.{}.{}", '"L[{},{}]"', "L.{}.{}."])
def test_a_matrix_that_is_written_by_columns_is_read_by_rows(file, name):
    cells = [(i, j) for j in (1, 2, 3) for i in (1, 2)]
    header, row = ([form.format(*cell) for cell in cells] for form in (name, "{}.{}"))
    file.write_text("\n".join(map(",".join, [header, row, row])))
    assert read(file, width=6).values[0].tolist() == [1.1, 1.2, 1.3, 2.1, 2.2, 2.3]


def write_classic(file, values, **attributes):
    with netcdf_file(file, "w") as written:
        written.createDimension("n", len(values))
        variable = written.createVariable("x", values.dtype, ("n",))
        variable[:] = values
        for name, value in attributes.items():
            setattr(variable, name, value)


@pytest.mark.parametrize(
    ("values", "fill"),
    [
        (NORMAL.astype("f4"), 9.969209968386869e36),
        (NORMAL, 9.969209968386869e36),
        (DIE.astype("i2"), -32767),
        (DIE.astype("i4"), -2147483647),
    ],
)
def test_cells_that_netcdf_never_wrote_are_empty(file, values, fill):
    write_classic(file, np.insert(values, [7, 300, 300], fill))
    draws = read(file, "norm()" if values.dtype.kind == "f" else "randint(1, 7)")
    assert (draws.values.tolist(), draws.empty) == (values.tolist(), 3)


def test_bytes_that_are_marked_unsigned_are_read_so_with_their_fill(file):
    octets = np.arange(256, dtype="u1").repeat(2)
    write_classic(file, octets.view("i1"), _Unsigned="true")
    assert read(file, "randint(0, 256)").values.tolist() == octets.tolist()
    write_classic(file, octets.view("i1"), _Unsigned="true", _FillValue=np.int8(-1))
    assert read(file, "randint(0, 255)").values.tolist() == octets[:-2].tolist()


@pytest.mark.parametrize(
    ("values", "fill", "target"),
    [
        (NORMAL, -999, "norm()"),
        (NORMAL, np.nan, "norm()"),
        (NORMAL, 0, "norm()"),
        (DIE, -1, "randint(1, 7)"),
        (np.append(DIE - 1, 5), 0, "randint(0, 6)"),
    ],
)
def test_hdf5s_fill_is_left_out_but_draws_that_equal_it_are_not(file, values, fill, target):
    with pytest.importorskip("h5py").File(file, "w") as written:
        written.create_dataset("x", (400,), values.dtype, fillvalue=fill)[: len(values)] = values
    assert read(file, target).values.tolist() == values.tolist()


def test_a_nan_among_the_draws_is_one_even_where_it_is_the_fill(file):
    with pytest.importorskip("h5py").File(file, "w") as written:
        written.create_dataset("x", data=np.insert(NORMAL, 9, np.nan), fillvalue=np.nan)
    assert np.isnan(read(file, "norm()").values).sum() == 1


@pytest.mark.parametrize("nulls", [[0], [0, 0, 0, 50], [100]])
def test_a_null_in_an_arrow_column_of_lists_is_an_empty_row(file, nulls):
    pa, feather = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.feather")
    rows = NORMAL.reshape(100, 3).tolist()
    lists = list(rows)
    for place in nulls:
        lists.insert(place, None)
    feather.write_feather(pa.table({"x": lists}), file)
    draws = read(file, width=3)
    assert (draws.values.tolist(), draws.empty) == (rows, len(nulls))


@pytest.mark.parametrize(("limit", "named"), [("MAX_VALUES", "values"), ("MAX_CHARACTERS", "MiB")])
def test_a_json_document_is_measured_before_it_is_held(file, monkeypatch, limit, named):
    monkeypatch.setattr(documents, limit, 1000)
    file.write_bytes(gzip.compress(json.dumps([0.5] * 2000).encode()))
    with pytest.raises(UsageError, match=f"past the limit of .*{named}"):
        read(file)


def test_a_list_of_chains_is_read_as_posteriordb_writes_it(file):
    chains = [NORMAL[:100].tolist(), NORMAL[100:].tolist()]
    file.write_text(json.dumps([{"mu": mu, "theta[1]": mu, "theta[2]": mu} for mu in chains]))
    draws = read(file, "norm()", column="mu")
    assert (draws.is_chain, draws.chains) == (True, {"chain 1": 100, "chain 2": 200})
    assert draws.values.tolist() == NORMAL.tolist()
    assert read(file, column="theta", skip=10, draws=50).chains == {"chain 1": 25, "chain 2": 25}


def test_a_few_records_of_long_vectors_are_no_chains(file):
    file.write_text(json.dumps([{"x": row} for row in NORMAL.reshape(6, 50).tolist()]))
    assert read(file, width=50).values.shape == (6, 50)


@pytest.mark.parametrize(
    ("name", "logs"),
    [("weight", False), ("w", False), ("log_weight", True), (".log_weight", True), ("logw", True)],
)
def test_weights_stay_with_their_rows_and_are_never_ignored_in_silence(file, name, logs):
    file.write_text(f"x,{name}\n0.5,9\n1.5,2\n,7\n2.5,3\n")
    draws = read(file, weights=name, skip=1)
    assert draws.values.tolist() == [1.5, 2.5]
    assert draws.log_weights.tolist() == pytest.approx([2, 3] if logs else np.log([2, 3]))
    assert (read(file, column="x").ignored, read(file, column=name).ignored) == (name, "")
    with pytest.raises(UsageError, match=f"add --weights {name}"):
        read(file)


@pytest.mark.parametrize("cell", ["-1", "", "nan", "inf"])
def test_what_cannot_be_a_weight_is_refused_with_its_row(file, cell):
    file.write_text(f"x,w\n0.5,1\n1.5,{cell}\n2.5,1\n")
    with pytest.raises(UsageError, match=r"Row 2 .* 'w'"):
        read(file, weights="w")


def test_the_chains_of_cobaya_and_getdist_need_no_option(tmp_path):
    rows = "  2  0.7  0.25  0.1\n  5  0.9  0.75  0.2\n"
    (tmp_path / "cobaya.1.txt").write_text(f"# weight minuslogpost a chi2__all\n{rows}")
    (tmp_path / "run_12.txt").write_text(rows)
    (tmp_path / "run.paramnames").write_text("a*\t\\alpha\nchi2\t\\chi^2\n")
    for name in "cobaya.1.txt", "run_12.txt":
        draws = read(tmp_path / name, "uniform()")
        assert (draws.values.tolist(), draws.is_chain) == ([0.25, 0.75], True)
        assert np.exp(draws.log_weights).tolist() == pytest.approx([2, 5])
