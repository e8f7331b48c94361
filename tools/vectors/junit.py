"""A check as JUnit XML: a test suite for each stage, and a test for each case."""

from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from beatwise.vectors.check import Checked


def as_junit(stages: Sequence[Checked], mode: str) -> bytes:
    root = Element("testsuites", name=f"beatwise vectors ({mode})")
    for stage in stages:
        suite = SubElement(root, "testsuite", name=stage.stage)
        for problem in stage.problems:
            SubElement(_test(suite, stage.stage, "run"), "error", message=_legal(problem))
        for verdict in stage.verdicts:
            test = _test(suite, stage.stage, verdict.case.name)
            if verdict.failure:
                failure = SubElement(test, "failure", message=_legal(str(verdict.failure)))
                failure.text = _legal(f"Case {verdict.case.id}: {verdict.case.reason}")
            elif verdict.skipped:
                SubElement(test, "skipped", message="it has no reference, only bits")
    tags = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
    for element in (root, *root):
        element.attrib |= {
            name: str(len(element.findall(f".//{tag}"))) for name, tag in tags.items()
        }
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"


def _test(suite: Element, stage: str, name: str) -> Element:
    return SubElement(suite, "testcase", classname=f"beatwise.{stage}", name=_legal(name))


def _legal(text: str) -> str:
    """XML cannot hold control characters, escaped or not."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
