"""Finds the warm-up in Stan's CSV files."""

import math
import re
from typing import IO

from samplecheck.readers.text import skipped_as

STAN = re.compile(r'^"?lp__"?,|^#\s*save_warmup\s*=', re.MULTILINE)
SETTING = re.compile(r"#\s*(\w+)\s*=\s*(\w+)")
END_OF_WARMUP = "# Adaptation terminated"


def warmup_rows(text: IO[str]) -> int:
    """Count the warm-up rows: those above the comment that ends the adaptation.

    A run without adaptation has no such comment, but its settings tell how much was saved.
    """
    settings: dict[str, str] = {}
    rows = -1  # the first is the header
    for line in text:
        if line.startswith(END_OF_WARMUP):
            return max(rows, 0)
        if not skipped_as(line):
            rows += 1
        elif rows < 0 and (setting := SETTING.match(line)):
            settings[setting[1]] = setting[2].lower()
    if settings.get("save_warmup") not in ("1", "true") or "fixed_param" in settings.values():
        return 0
    # RStan's name for it is warmup.
    steps, thin = settings.get("num_warmup", settings.get("warmup", "")), settings.get("thin", "1")
    is_readable = all(re.fullmatch(r"[1-9]\d{0,17}", number) for number in (steps, thin))
    return math.ceil(int(steps) / int(thin)) if is_readable else 0
