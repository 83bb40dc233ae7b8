"""Parses the notations in which programs and people write numbers."""

import re
from collections.abc import Iterable

from samplecheck.errors import UsageError

# What R, pandas, Julia, SQL, JSON, Python and spreadsheets write in a cell that has no value.
EMPTY = frozenset({"", "NA", "<NA>", "missing", "NULL", "null", "None", "#N/A", "N/A", "n/a"})
TRUTH = {"true": "1", "false": "0"}
FULL_WIDTH = {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "∞": "inf", "’": "'", "\xa0": " ", "\u202f": " ", **FULL_WIDTH}
)
RESPELLINGS = [
    (r"np\.\w+\((.*)\)", r"\1"),  # the repr of a numpy scalar
    (r"=\"(.*)\"|'(.*?)'?|\"(.*)\"", r"\1\2\3"),  # a number kept as text
    (r"\((\d+[.,]\d+)\)|(\d+[.,]\d+)-", r"-\1\2"),  # as accountants write negatives
    (r"([-+]?[\d.,]+)[dqf]([-+]?\d+)", r"\1e\2"),  # Fortran's 1.5D+00, Julia's 1.5f0
    (r"([-+]?\d*\.\d+)([-+]\d{3})", r"\1e\2"),  # Fortran leaves out the letter: 1.5-100
    (r"[-+]?(nan\(\w*\)|1[.,]#(qnan|snan|ind)0*)", "nan"),  # Microsoft's C library
    (r"([-+]?)1[.,]#inf0*", r"\1inf"),
]
HEXADECIMAL = re.compile(r"[-+]?0x[\da-f]+\.?[\da-f]*p[-+]?\d{1,3}", re.IGNORECASE)
HEXADECIMAL_INTEGER = re.compile(r"[-+]?0x[\da-f]{1,64}", re.IGNORECASE)
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*(?=$|(?!\1)[.,]\d*$)")
PLAIN = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|nan|inf|infinity)", re.IGNORECASE)


def plain(cell: str, decimal: str = ".") -> str | None:
    """Rewrite a cell so that `float` parses it, keeping its digits. None if it is not a number."""
    cell = cell.translate(LOOKALIKES).strip()
    if decimal == "." and PLAIN.fullmatch(cell):
        return cell
    for pattern, spelling in RESPELLINGS:
        if match := re.fullmatch(pattern, cell, re.IGNORECASE):
            cell = match.expand(spelling)
    if HEXADECIMAL.fullmatch(cell):
        return repr(float.fromhex(cell))
    if HEXADECIMAL_INTEGER.fullmatch(cell):
        return str(int(cell, 16))
    if (grouped := GROUPED.match(cell)) and grouped[1] != decimal:
        cell = cell.replace(grouped[1], "")
    if decimal == "," and "." in cell:
        return None
    cell = cell.replace(decimal, ".")
    return cell if PLAIN.fullmatch(cell) else TRUTH.get(cell.lower())


def is_number(cell: str) -> bool:
    return plain(cell) is not None or plain(cell, ",") is not None


def is_empty(cell: str) -> bool:
    return cell.strip() in EMPTY


def decimal_mark(cells: Iterable[str], semicolons: bool) -> str | None:
    """Detect the decimal mark, as the one that parses the most cells. None if no cell has one.

    `semicolons` as delimiters suggest a locale where the mark is a comma.
    """
    readings = [(cell, plain(cell, "."), plain(cell, ",")) for cell in cells]
    points = sum(point is not None and comma is None for _, point, comma in readings)
    commas = sum(comma is not None and point is None for _, point, comma in readings)
    if points or commas:
        return "," if commas > points else "."
    unclear = [cell for cell, point, comma in readings if point != comma]
    if not unclear:
        return None
    # Only cells such as 1,234 or 1.234 are left. A format gives decimals to every cell, while
    # thousands are marked only in the large ones.
    mark = "," if "," in unclear[0] else "."
    everywhere = len(unclear) == sum(point is not None for _, point, _ in readings)
    if (mark == ",") == semicolons or (mark == "." and everywhere):
        return mark
    raise UsageError(
        f"{unclear[0].strip()!r} may have three decimals, or a mark for thousands. "
        "Say which with --decimal ',' or --decimal '.'."
    )
