"""Files as other programs write them, which were once misread or refused."""

import io
import json
import subprocess
import sys

import numpy as np
import pytest

X, Y = np.random.default_rng(1).normal(size=(2, 400))
UNIFORM = np.random.default_rng(2).random(400)
CHAINS = np.random.default_rng(3).normal(size=(4, 500))


def lines(template, *columns):
    return "".join(template.format(*row) + "\n" for row in zip(*columns, strict=True))


def octave(name, values):
    head = f"# name: {name}\n# type: matrix\n# rows: {len(values)}\n# columns: 1\n"
    return head + lines(" {:.15g}", values) + "\n\n"


def stan(values, above="# chain 1\n"):
    return above + "lp__,theta\n" + lines("{:.6g},{:.6g}", -(values**2) / 2, values)


def saved(save, *arrays, **named):
    save(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


def nested(depth):
    return '{"a":' * depth + json.dumps(X.tolist()) + "}" * depth


WARM = "# num_warmup = 100\n# save_warmup = true\n"
FILES = {
    "octave.txt": "# Created by Octave\n" + octave("x", X) + octave("y", 5 + Y),
    "scalar.txt": "# name: n\n# type: scalar\n400\n\n\n" + octave("x", X),
    "coda.txt": lines("{}  {:.6g}", [*range(1001, 1401)] * 2, [*X, *(5 + Y)]),
    "scaled.txt": "\nx =\n\n   1.0e+03 *\n\n" + lines("    {:.4f}", -np.log(UNIFORM)),
    "bits.txt": lines("   " + "{:d}" * 25, *(X > 0).reshape(25, -1)),
    "table.txt": '"x" "y"\n' + lines('"{}" {} {}', range(1, 401), X, Y),
    "long.csv": "chain,draw,theta\n"
    + "".join(
        lines(f"{k + 1},{{}},{{:.6g}}", range(1, 501), chain + 5 * (k == 2))
        for k, chain in enumerate(CHAINS)
    ),
    "stan_1.csv": stan(CHAINS[0]),
    "stan_2.csv": stan(CHAINS[1]),
    "warm.csv": stan(np.linspace(30, 0, 100), WARM)
    + "# Adaptation terminated\n# Step size = 0.9\n"
    + lines("0,{:.6g}", X),
    "unadapted.csv": stan(np.append(np.linspace(30, 0, 100), X), WARM),
    "coin.csv": '"coin"\n' + lines('"{}"', np.where(X > 0, "heads", "tails")),
    "counts.csv": '"d","Freq"\n' + lines('"{}",{}', range(1, 7), [101, 110, 89, 102, 102, 96]),
    "x.f64": X.astype("<f8").tobytes(),
    "two.npz": saved(np.savez, x=X, y=5 + Y),
    "hex.txt": lines("{:#010x}", (UNIFORM * 2**32).astype(int)),
    "na.csv": "label,x\nnorth site,n/a\n" + lines("south site,{:f}", X),
    "cp932.json": json.dumps([{"label": "表予", "x": x} for x in X], ensure_ascii=False).encode(
        "cp932"
    ),
    "dump.R": "x <-\nc(" + lines("{}, {}, ", X[::2], X[1::2]) + "0)\n",
    "dput.txt": "structure(list(x = c(" + lines("{}, {}, ", X[::2], X[1::2]) + "0)))\n",
    "columns.txt": "\nx =\n\n  Columns 1 through 2\n\n" + lines("  {:.4f}  {:.4f}", X, Y),
    "line.txt": " ".join(f"{x:.7g}" for x in np.random.default_rng(4).normal(size=200_000)),
    "deep.json": nested(900),
    "nested.json": nested(99),
    "fields.npy": saved(np.save, np.rec.fromarrays([5 + Y] * 599 + [X])),
}
# The arguments, the target, the exit status, the number of draws judged, and what is said.
CASES = [
    ("octave.txt", "norm()", 2, None, "1 ('x'), 2 ('y')"),
    ("octave.txt --column x", "norm()", 0, 400, "column 'x'"),
    ("scalar.txt", "norm()", 0, 400, "column 'x'"),
    ("coda.txt --column 2", "norm()", 2, None, "Line 401: column 1 starts again"),
    ("coda.txt --column 2 --draws 400", "norm()", 0, 400, ""),
    ("coda.txt --column 2 --skip 400", "norm(5)", 0, 400, ""),
    ("scaled.txt", "expon()", 2, None, "'1.0e+03 *' is a factor"),
    ("bits.txt", "bernoulli(0.5)", 0, 400, "Each digit"),
    ("table.txt --column 1", "norm()", 1, 400, "column 1 (the row names)"),
    ("long.csv --column theta --chain", "norm()", 1, None, "chain 3 is the farthest"),
    ("stan_1.csv stan_2.csv --column theta --chain", "norm()", 0, None, "2 chains' 1,000 draws"),
    ("warm.csv --column theta --chain", "norm()", 0, None, "warm-up is left out: 100 draws"),
    ("unadapted.csv --column theta", "norm()", 0, 400, "warm-up is left out: 100 draws"),
    ("coin.csv", '{"heads": 1, "tails": 1}', 0, 400, ""),
    ("counts.csv", "randint(1, 7)", 2, None, "--counts Freq"),
    ("counts.csv --column d --counts Freq", "randint(1, 7)", 0, 600, ""),
    ("x.f64", "norm()", 2, None, "--raw float64"),
    ("x.f64 --raw float64", "norm()", 0, 400, ""),
    ("two.npz --column x", "norm()", 0, 400, ""),
    ("hex.txt", "randint(0, 2**32)", 0, 400, ""),
    ("na.csv --column x", "norm()", 0, 400, "1 empty cell"),
    ("cp932.json", "norm()", 0, 400, ""),
    ("dump.R", "norm()", 2, None, "is R code"),
    ("dput.txt", "norm()", 2, None, "is R code"),
    ("columns.txt", "norm()", 2, None, "heads a part of a matrix"),
    ("line.txt", "norm()", 0, 200_000, ""),
    ("deep.json", "norm()", 2, None, "limit of 100 levels"),
    ("nested.json", "norm()", 0, 400, ""),
    ("fields.npy --column f599", "norm()", 0, 400, ""),
]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "target", "status", "n", "said"), CASES, ids=lambda x: str(x)[:30]
)
def test_a_file_is_read_rightly_or_refused(cli, tmp_path, words, target, status, n, said):
    for name in FILES.keys() & words.split():
        content = FILES[name]
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    result = cli("data", *words.split(), "--target", target, "--seed", 1, "--out", "report.json")
    assert result.exit_code == status
    if status == 2:
        assert said in result.stderr
        return
    [subject] = json.loads((tmp_path / "report.json").read_text("utf-8"))["subjects"]
    assert subject["verdict"] == ("fail" if status else "pass")
    assert n in (None, subject["n"])
    assert said in " ".join(check["detail"] for check in subject["checks"])


@pytest.mark.slow
def test_an_endless_pipe_is_left_at_the_draws_asked_for():
    code = "import random; random.seed(1)\nwhile True: print(random.gauss())"
    words = ["data", "-", "--target", "norm()", "--draws", "1000", "--seed=1", "--format=json"]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", code], **streams) as source:
        command = [sys.executable, "-m", "samplecheck", *words]
        report = subprocess.check_output(command, stdin=source.stdout, timeout=120)
    assert json.loads(report)["subjects"][0]["n"] == 1000
