"""Generated subjects: false failures and false passes.

tests/generated.py makes each subject from a seed: a scalar, a vector or a record of up to four
parts; continuous laws, angles, mixtures, small and large tables, integers and labels; scales from
1e-20 to 1e20, far offsets, and measurements from 1 to 10,000 that are rounded to decimals; every
float and integer type; thirteen containers; a law or a reference as the target; a sampler, an array
or a kernel. Each is judged on 16,384 draws as it is, with one gross change to one part, and, after
a pass, with a smooth change as large as that pass excludes. A change is gross if the rounded laws
differ by a gap of 0.05, or if three draws are practically impossible, and then it must fail.

`python benchmarks/generated_subjects.py FIRST COUNT` runs other seeds.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from generated import Case, outcomes

SEEDS = range(4 * 10**6, 4 * 10**6 + 2000)
ROWS = ("correct", "with a gross change", "with the excluded gap")
VERDICTS = ("pass", "warn", "fail", "error")


def measure(seeds: range = SEEDS) -> list[dict[str, str]]:
    counts = {row: Counter[str | None]() for row in ROWS}
    with ProcessPoolExecutor() as pool:
        for seed, verdicts in zip(seeds, pool.map(outcomes, seeds, chunksize=10), strict=True):
            for row, verdict in zip(ROWS, verdicts, strict=True):
                counts[row][verdict] += 1
            if verdicts.twin in ("fail", "error") or {*verdicts[1:]} - {"fail", None}:
                print(verdicts, Case(seed), file=sys.stderr, flush=True)
    return [{"subjects": row} | {v: f"{counts[row][v]:,}" for v in VERDICTS} for row in ROWS]


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:]) if sys.argv[1:] else (SEEDS.start, len(SEEDS))
    print(*measure(range(first, first + count)), sep="\n")
