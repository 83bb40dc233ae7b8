"""JUnit XML: a test case for each subject."""

from __future__ import annotations

from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from samplecheck.reporting import table, words
from samplecheck.reporting.results import SubjectResult
from samplecheck.reporting.words import printable

if TYPE_CHECKING:
    from samplecheck.reporting.report import Report

COUNTS = {"tests": "testcase", "failures": "*/failure", "errors": "*/error", "skipped": "*/skipped"}


def render(report: Report) -> str:
    suite = Element("testsuite", name="samplecheck")
    properties = SubElement(suite, "properties")
    for name in ("version", "seed", "alpha", "level"):
        SubElement(properties, "property", name=name, value=printable(str(getattr(report, name))))
    suite.extend([_case(subject, report) for subject in report.subjects])
    counts = {name: str(len(suite.findall(path))) for name, path in COUNTS.items()}
    suite.attrib |= counts
    del counts["skipped"]  # Jenkins's schema allows it only on a suite
    root = Element("testsuites", counts, name="samplecheck")
    root.append(suite)
    indent(root)
    # Character references keep the file true to its declaration, whatever encoding it is sent in.
    body = tostring(root, encoding="us-ascii").decode()
    return f'<?xml version="1.0" encoding="utf-8"?>\n{body}\n'


def _case(subject: SubjectResult, report: Report) -> Element:
    classname = printable(f"samplecheck.{subject.kind}")
    case = Element("testcase", name=printable(subject.name), classname=classname)
    account = table.account(subject, verbose=True)
    tag, message = _outcome(subject, report)
    if tag:
        SubElement(case, tag, message=printable(message)).text = account
        account = ""
    remarks = "\n".join(map(printable, words.remarks(subject)))
    parts = filter(None, (account, table.checks(subject), remarks))
    SubElement(case, "system-out").text = "\n\n".join(parts)
    return case


def _outcome(subject: SubjectResult, report: Report) -> tuple[str, str]:
    """The element that marks the case, if any, and its message. A baseline excuses what it knew."""
    tag = "error" if subject.verdict == "error" else "failure"
    causes = [subject.diagnosis.partition("\n")[0]] if subject.diagnosis else []
    regressions = [
        change.detail
        for change in report.changes or ()
        if change.regression and change.subject == subject.name
    ]
    if regressions:
        return tag, " ".join(causes + regressions)
    if not subject.fails(report.strict):
        return "", ""
    if report.changes is not None:
        return "skipped", " ".join(["Known from the baseline.", *causes])
    return tag, " ".join(causes)
