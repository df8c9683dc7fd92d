"""Verdicts as JUnit XML, for a build server."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree

from vehicle_id.core.files import write_text
from vehicle_id.core.types import StrPath
from vehicle_id.hil.scenarios.verdict import Verdict

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_junit(path: StrPath, verdicts: Sequence[Verdict]) -> None:
    statuses = [verdict.status for verdict in verdicts]
    counts = {"tests": len(verdicts), "failures": statuses.count("failed"), "skipped": statuses.count("skipped")}
    root = ElementTree.Element("testsuites")
    attributes = {"name": "vehicle-id hil", "errors": "0", **{key: str(count) for key, count in counts.items()}}
    suite = ElementTree.SubElement(root, "testsuite", attributes)
    for verdict in verdicts:
        case = ElementTree.SubElement(suite, "testcase", classname="hil", name=verdict.name)
        if verdict.status == "failed":
            ElementTree.SubElement(case, "failure", message=verdict.problems[0]).text = "\n".join(verdict.problems)
        elif verdict.status == "skipped":
            ElementTree.SubElement(case, "skipped", message=verdict.message)
        ElementTree.SubElement(case, "system-out").text = f"{verdict.outcome}: {verdict.message}"
    ElementTree.indent(root)
    text = _NOT_IN_XML.sub("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    write_text(path, f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n')
