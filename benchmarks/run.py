"""Runs the benchmarks and writes docs/benchmarks.md.

    python benchmarks/run.py            all of them
    python benchmarks/run.py scaling    only this one; the other sections stay as they are

A benchmark is a module here with `measure() -> list[dict[str, str]]`, the rows of one table. The
first line of its docstring is its title, and the rest is its method.
"""

import ast
import os
import platform
import re
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

HERE = Path(__file__).resolve().parent
PAGE = HERE.parent / "docs" / "benchmarks.md"
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
SECTION = re.compile(r"^<!-- (\w+) -->\n.*?(?=^<!-- \w+ -->$|\Z)", re.MULTILINE | re.DOTALL)
HEADING = """# Benchmarks

`python benchmarks/run.py` measures every figure here and writes this page. It needs the extra
`dev`, and an otherwise idle machine. Each benchmark runs in a process of its own, with one BLAS
thread, and a peer is measured in the same run. On a shared host, times vary by up to a factor of
two between runs, and ratios much less.
"""
# Imported by name, so that a benchmark can send its functions to other processes.
CHILD = """
import importlib, pathlib, sys
from samplecheck.reporting.markdown import table
sys.path.insert(0, sys.argv[1])
rows = importlib.import_module(sys.argv[2]).measure()
columns = list(dict.fromkeys(key for row in rows for key in row))
cells = [[str(row.get(key, "")) for key in columns] for row in rows]
pathlib.Path(sys.argv[3]).write_text(table(columns, cells), encoding="utf-8")
"""


def benchmarks() -> dict[str, str]:
    """The docstring of each benchmark, by name."""
    trees = {path.stem: ast.parse(path.read_bytes()) for path in sorted(HERE.glob("*.py"))}
    return {
        name: ast.get_docstring(tree) or name
        for name, tree in trees.items()
        if any(isinstance(node, ast.FunctionDef) and node.name == "measure" for node in tree.body)
    }


def measured(name: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "table.md")
        command = [sys.executable, "-c", CHILD, str(HERE), name, str(table)]
        subprocess.run(command, env=os.environ | ONE_THREAD, cwd=folder, check=True)
        return table.read_text(encoding="utf-8")


def section(name: str, docstring: str) -> str:
    title, _, method = docstring.partition("\n")
    source = f"From `python benchmarks/run.py {name}`, on {machine()}."
    parts = (f"<!-- {name} -->\n## {title.rstrip('.')}", method.strip(), measured(name), source)
    return "\n\n".join(filter(None, parts))


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    processor = model[1] if model else platform.processor() or platform.machine()
    return (
        f"{os.cpu_count()} cores of {processor} ({platform.system()}, Python "
        f"{platform.python_version()}, numpy {version('numpy')}, scipy {version('scipy')})"
    )


def rewrite(name: str, text: str, known: dict[str, str]) -> None:
    old = PAGE.read_text(encoding="utf-8") if PAGE.exists() else ""
    sections = {match[1]: match[0].strip() for match in SECTION.finditer(old)} | {name: text}
    kept = [sections[key] for key in known if key in sections]
    PAGE.write_text("\n\n".join([HEADING.strip(), *kept]) + "\n", encoding="utf-8")


def main(names: list[str]) -> str | None:
    known = benchmarks()
    if unknown := [name for name in names if name not in known]:
        return f"No benchmark is named {', '.join(unknown)}. There are: {', '.join(known)}."
    failed = []
    for name in names or known:
        try:
            text = section(name, known[name])
        except subprocess.CalledProcessError:
            failed.append(name)
        else:
            print(text, end="\n\n", flush=True)
            rewrite(name, text, known)
    return f"Failed, and left as they were: {', '.join(failed)}." if failed else None


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
