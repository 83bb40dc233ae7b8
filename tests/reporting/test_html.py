import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html import unescape

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from samplecheck.finding import Figure, Series
from samplecheck.reporting.axes import Axis
from samplecheck.reporting.plots import BACK_TO_FRONT, plot
from samplecheck.reporting.report import Report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
)
# The report forbids scripts, so a page around it looks in, at the width of a phone.
INSPECTOR = """<iframe src="report.html" width="390" height="800"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, all = (what) => [...page.querySelectorAll(what)];
  const opened = all("details.card").map((card) => card.open);
  all("details").forEach((card) => { card.open = true; });
  const inside = (path) => {
    const box = path.getBBox(), view = path.ownerSVGElement.viewBox.baseVal;
    return path.getTotalLength() + box.x > 0 && box.x + box.width <= view.width
      && box.y >= 0 && box.y + box.height <= view.height;
  };
  document.querySelector("pre").textContent = JSON.stringify({
    names: all("#summary td:first-child").map((cell) => cell.textContent),
    linked: all("#summary a").map((a) =>
      page.querySelector(a.hash).parentNode.querySelector("h3").textContent),
    opened,
    foreign: all("script, img, link, iframe, [onerror]").length,
    requests: frames[0].performance.getEntriesByType("resource").length,
    figures: all("figcaption b").map((name) => name.textContent),
    drawn: all("svg path").every((p) => inside(p) && getComputedStyle(p).stroke !== "none"),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  });
};
</script>"""


def in_chromium(report, folder):
    report.save(folder / "report.html")
    (folder / "inspector.html").write_text(INSPECTOR)
    command = [CHROMIUM, *FLAGS.split(), f"--user-data-dir={folder / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    command.append((folder / "inspector.html").as_uri())
    page = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    return json.loads(unescape(re.search("<pre>(.*?)</pre>", page, re.DOTALL)[1]))


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH")
def test_a_browser_shows_failures_first_with_pictures_and_names_as_text(
    format_1, hostile, shown, tmp_path
):
    real = Report.load(format_1)
    seen = in_chromium(replace(real, subjects=real.subjects + hostile.subjects), tmp_path)
    failed = ["specimen/normal-cauchy-sign", *shown.values()]
    rest = ["specimen/slow-mixing", "rejection/normal-laplace", "ddg/die-6"]
    assert seen["names"] == seen["linked"] == failed + rest
    assert seen["opened"] == [True] * (len(failed) + 1) + [False] * 2
    assert (seen["foreign"], seen["requests"], seen["overflow"]) == (0, 0, 0)
    pictured = {"ks", "chi-square", "tails", "serial", "mc-rate", "acceptance-rate", "coin-flips"}
    assert set(seen["figures"]) >= pictured
    assert seen["drawn"]


def test_the_page_stays_small_and_points_nowhere_else(format_1):
    report = Report.load(format_1)
    page = replace(report, subjects=report.subjects * 25).render("html")
    assert page.count("<svg") >= 400
    assert len(page.encode()) < 2_000_000
    assert not re.search(r'src=|url\(|@import|href="[^#]|https?:', page)


def test_a_notebook_gets_a_table_with_the_diagnosis(mixed, hostile):
    html = mixed._repr_html_()
    assert "<table" in html
    assert "seed 4242" in html
    assert "<code>samplecheck run cut</code>" in html
    assert not re.search("<(script|img|style)", hostile._repr_html_())


def test_a_value_is_drawn_at_its_tick():
    figure = Figure("", "", "", [Series("", "points", [1, 100, 1e4], [-2, 0, 3])], xlog=True)
    drawn = plot(figure)
    across, up = ({label: at for at, label in axis.ticks()} for axis in (drawn.x, drawn.y))
    assert list(across) == ["1", "10", "100", "1000", "10⁴"]
    assert across["100"] == pytest.approx((across["1"] + across["10⁴"]) / 2, abs=1)
    assert up["3"] < up["0"] < up["−2"]
    ticks = [("1", "−2"), ("100", "0"), ("10⁴", "3")]
    assert drawn.shapes[0].path == "".join(f"M{across[x]} {up[y]}h0" for x, y in ticks)


def test_a_figure_without_observations_is_left_out():
    series = [Series("", "guide", [1, 2], [1, 2]), Series("", "points", [], [])]
    assert plot(Figure("", "", "", series)) is None


numbers = st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=4)


@settings(max_examples=300)
@given(numbers, st.booleans())
def test_any_values_get_an_axis_with_a_few_distinct_ticks(values, log):
    axis = Axis.around(values, 0, 1000, log)
    labels = [label for _, label in axis.ticks()]
    assert 1 <= len(labels) == len(set(labels)) <= 7
    assert all(0 <= axis.place(value) <= 1000 for value in values)


@given(st.sampled_from(BACK_TO_FRONT), numbers, numbers, st.booleans())
def test_any_series_gets_a_path(style, x, y, log):
    series = [Series("", style, x, y, y), Series("", "points", x, y)]
    for shape in plot(Figure("", "", "", series, log, log)).shapes:
        assert re.fullmatch(r"M[\dMHVhl -]+", shape.path)
