"""Reading a file of draws, beside pandas.

Normal draws are printed in full, unless the row names a format. Each reader runs once, and is timed
in CPU seconds. The peer is `pandas.read_csv`, which is told the file's format, and does not
infer the printed precision. Growth is linear where the time for a row stays the same. The last row
is all of `samplecheck data`, start-up and battery included, beside a script that reads the file
with pandas and calls `scipy.stats.kstest`; both are in seconds of the clock.
"""

import gzip
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from samplecheck.readers.files import read_draws

# The name, the rows, the header, one row, and what pandas has to be told.
FILES = [
    ("one column", 10**5, "x", "{x!r}", {}),
    ("one column", 10**6, "x", "{x!r}", {}),
    ("one column", 10**7, "x", "{x!r}", {}),
    ("one column, %.4f", 10**6, "x", "{x:.4f}", {}),
    ("one column, gzip", 10**6, "x", "{x!r}", {"compression": "gzip"}),
    ("two columns", 10**6, "name,x", "run,{x!r}", {}),
    ("two columns, quoted as by R", 10**6, '"","x"', '"{k}",{x!r}', {}),
    ("semicolons and decimal commas", 10**6, "name;x", "run;{x!r}", {"sep": ";", "decimal": ","}),
]
DISTINCT, MOST = 10**5, 10**7
BY_HAND = """
import sys, pandas, scipy.stats
scipy.stats.kstest(pandas.read_csv(sys.argv[1]).x, "norm")
"""


def write(path: Path, rows: int, header: str, row: str, told: dict[str, str]) -> None:
    draws = np.random.default_rng(1).normal(size=DISTINCT).tolist()
    block = "".join(row.format(k=k, x=x) + "\n" for k, x in enumerate(draws))
    block = block.replace(".", told.get("decimal", "."))
    opener = partial(gzip.open, compresslevel=1) if "compression" in told else open
    with opener(path, "wt") as file:
        file.writelines([f"{header}\n", *[block] * (rows // DISTINCT)])


def compare(path: Path, told: dict[str, str]) -> tuple[float, float]:
    start = time.process_time()
    ours = read_draws(path).values
    middle = time.process_time()
    theirs = pd.read_csv(path, **told).x
    end = time.process_time()
    assert np.allclose(ours, theirs, rtol=1e-12)
    return middle - start, end - middle


def wall_time(*arguments: object) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def whole_command(path: Path) -> tuple[float, float]:
    draws = np.random.default_rng(1).normal(size=MOST).tolist()
    path.write_text("\n".join(["x", *map(repr, draws)]))
    ours = wall_time("-m", "samplecheck", "data", path, "--target", "norm()")
    return ours, wall_time("-c", BY_HAND, path)


def line(name: str, rows: int, ours: float, theirs: float) -> dict[str, str]:
    return {
        "file": name,
        "rows": f"{rows:,}",
        "samplecheck (s)": f"{ours:.2f}",
        "for a row (ns)": f"{ours / rows * 1e9:.0f}",
        "peer (s)": f"{theirs:.2f}",
        "ratio": f"{ours / theirs:.2f}",
    }


def measure() -> list[dict[str, str]]:
    table = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "draws.csv")
        for name, rows, header, row, told in FILES:
            write(path, rows, header, row, told)
            table.append(line(name, rows, *compare(path, told)))
        return [*table, line("one column, read and judged", MOST, *whole_command(path))]
