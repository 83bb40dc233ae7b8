import copy
import json
import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import samplecheck as sc
from samplecheck.errors import UsageError
from samplecheck.reporting import json as json_format
from samplecheck.reporting.results import CheckResult, SubjectResult

CHECK = {
    "check": "acceptance-rate",
    "verdict": "pass",
    "n": 262144,
    "statistic": 0.4,
    "pvalue": 0.69,
    "threshold": 2e-08,
    "observed": 0.7605,
    "expected": 0.76017,
    "detail": "...",
}
SUBJECT = {"name": "rejection/x", "kind": "sampler", "verdict": "pass", "checks": [CHECK]}
HEAD = {"format": 1, "version": "0.1.0", "seed": 1, "alpha": 1e-06, "level": "quick"}
MINIMAL = {**HEAD, "verdict": "pass", "subjects": [SUBJECT]}


def parse(document):
    return json_format.parse(sc.Report, json.dumps(document), "old.json")


def with_subject(**keys):
    return {**MINIMAL, "subjects": [{**SUBJECT, **keys}]}


def test_a_real_report_loads_back_whole(tmp_path):
    report = sc.validate("rejection/normal-laplace", seed=2**70, level="quick")
    report.save(tmp_path / "report.json")
    assert any(check.figure for check in report.subjects[0].checks)
    assert sc.Report.load(tmp_path / "report.json") == report


def test_hostile_names_parameters_and_changes_load_back_whole(hostile, mixed, tmp_path):
    point = replace(mixed.subjects[0], parameters={"n": 2**64, "p": 0.1, "how": "zig", "on": True})
    report = replace(hostile, subjects=(*hostile.subjects, point)).against(mixed)
    report.save(tmp_path / "report.json")
    assert sc.Report.load(tmp_path / "report.json") == report


def test_json_is_strict_and_has_the_promised_keys(mixed):
    check = CheckResult("ks", "pass", "", np.int64(5), math.nan, np.float32(0.5), math.inf)
    report = replace(mixed, subjects=(SubjectResult("s", "sampler", (check,)),))
    document = json.loads(report.render("json"), parse_constant=pytest.fail)
    (subject,) = document["subjects"]
    (written,) = subject["checks"]
    assert document.keys() >= MINIMAL.keys()
    assert subject.keys() >= SUBJECT.keys()
    assert written.keys() >= CHECK.keys()
    assert [written[key] for key in ("n", "statistic", "pvalue", "threshold")] == [
        5,
        None,
        0.5,
        None,
    ]


def test_a_report_of_format_1_still_loads(format_1):
    report = sc.Report.load(format_1)
    assert {subject.name: subject.verdict for subject in report.subjects} == {
        "rejection/normal-laplace": "pass",
        "ddg/die-6": "pass",
        "specimen/slow-mixing": "warn",
        "specimen/normal-cauchy-sign": "fail",
    }
    assert (report.seed, report.alpha, report.level) == (1, 1e-6, "quick")


def test_the_promised_keys_suffice_and_others_are_passed_over():
    report = parse(MINIMAL)
    assert report.subjects[0].checks[0].observed == 0.7605
    assert parse({**with_subject(colour="red"), "host": {}}) == report


def test_a_subject_keeps_the_verdict_that_the_file_gives_it():
    report = parse(with_subject(verdict="fail"))
    assert report.verdict == "fail"
    assert parse(json.loads(report.render("json"))) == report


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_report_redirected_by_powershell_loads(tmp_path, encoding):
    (tmp_path / "old.json").write_text(json.dumps(MINIMAL), encoding=encoding)
    assert sc.Report.load(tmp_path / "old.json") == parse(MINIMAL)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "damaged"),
        (b"\xff\xd8\xff", "damaged"),
        (b"[" * 100_000, "damaged"),
        (json.dumps(MINIMAL)[:-9].encode(), "damaged"),
        ([], "report is not an object"),
        ({}, "has no 'format'"),
        (HEAD, "has no 'subjects'"),
        ({"format": 2}, "format 2, and this samplecheck reads format 1. Upgrade"),
        ({**MINIMAL, "alpha": 0}, "alpha is not between 0 and 1"),
        (with_subject(verdict="fine"), r"subjects\[0\].verdict is not one of pass"),
        (with_subject(checks=[{**CHECK, "pvalue": math.nan}]), r"checks\[0\].pvalue is not a num"),
        (with_subject(checks=[{**CHECK, "n": "many"}]), "n is not a whole number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_or_later_file_is_refused_by_name(tmp_path, content, cause):
    path = tmp_path / "old.json"
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    with pytest.raises(ValueError, match=rf"old\.json .*{cause}"):
        sc.Report.load(path)


def test_a_missing_or_huge_file_is_refused_by_name(tmp_path, monkeypatch, format_1):
    with pytest.raises(ValueError, match=r"gone\.json: No such file"):
        sc.Report.load(tmp_path / "gone.json")
    monkeypatch.setattr(json_format, "MAX_BYTES", 100)
    with pytest.raises(ValueError, match=r"format-1\.json is larger than"):
        sc.Report.load(format_1)


@settings(max_examples=150)
@given(
    st.sampled_from([*MINIMAL, *SUBJECT, *CHECK, "figure", "parameters", "changes"]),
    st.one_of(
        st.sampled_from([None, True, "", "fail", [], [None], {}, {"a": []}, 10**400]),
        st.integers(),
        st.floats(),
    ),
)
def test_whatever_loads_can_be_compared_and_written(key, value):
    document = copy.deepcopy(MINIMAL)
    for place in (document["subjects"][0]["checks"][0], document["subjects"][0], document):
        if key in place or key not in {*MINIMAL, *SUBJECT, *CHECK}:
            place[key] = value
            if key in CHECK:
                break
    with suppress(UsageError):
        report = parse(document)
        assert report.against(report).changes == ()
        assert "baseline" in str(parse(MINIMAL).against(report))
        assert report.render("html").endswith("</html>\n")
