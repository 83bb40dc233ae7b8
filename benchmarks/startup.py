"""Start-up and the quick run

Wall time of whole commands, interpreter included: the best of five, or of two for a run. The
peers are a bare interpreter, and one that only imports `scipy.stats`.
"""

import subprocess
import sys
import time

SAMPLECHECK = ["-m", "samplecheck"]
QUICK = [*SAMPLECHECK, "run", "--level", "quick", "--seed", "1"]
COMMANDS = [
    ("python -c pass", ["-c", "pass"], 5, ""),
    ("python -c 'import scipy.stats'", ["-c", "import scipy.stats"], 5, ""),
    ("samplecheck --help", [*SAMPLECHECK, "--help"], 5, "0.3"),
    ("samplecheck list", [*SAMPLECHECK, "list"], 5, ""),
    ("samplecheck run --level quick", QUICK, 2, "30"),
    ("samplecheck run --level quick --jobs 1", [*QUICK, "--jobs", "1"], 2, ""),
]


def seconds(arguments: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def measure() -> list[dict[str, str]]:
    return [
        {
            "command": label,
            "seconds": f"{min(seconds(arguments) for _ in range(repeats)):.2f}",
            "aim": aim,
        }
        for label, arguments, repeats, aim in COMMANDS
    ]
