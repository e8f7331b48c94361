"""cppcheck's MISRA check finds only what docs/misra.md lists."""

import re
import shutil
import subprocess

from needs import ROOT, tool

from scripts.targets import CSRC

DEVIATION = re.compile(r"^\| (\d+\.\d+) \| \w+ \| (?:`(.+?)` )?\|", re.M)
PATTERNS = dict(DEVIATION.findall((ROOT / "docs" / "misra.md").read_text("utf-8")))
CHECK = "--quiet --std=c99 --platform=unix32 -DBW_MAX_RATE_HZ=128 --addon=misra --enable=style"
PLANTED = "static int planted(void)\n{\n    goto end;\nend:\n    return 0;\n}\n"


def test_every_finding_is_a_listed_deviation(tmp_path):
    """It checks a copy, because cppcheck writes beside the sources."""
    for path in CSRC.glob("*.[ch]"):
        shutil.copy(path, tmp_path)
    (tmp_path / "planted.c").write_text(PLANTED)
    command = [tool("cppcheck"), *CHECK.split(), "--template={id} {file} {line}", "."]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout == ""  # this is where it says that the addon failed
    findings = re.findall(r"^misra-(?:c2012-)?(\S+) (\S+) (\d+)$", done.stderr, re.M)
    assert ("15.1", "planted.c", "3") in findings
    unlisted = []
    for rule, name, number in findings:
        line = (tmp_path / name).read_text().splitlines()[int(number) - 1]
        if name != "planted.c" and (rule not in PATTERNS or PATTERNS[rule] not in line):
            unlisted.append(f"rule {rule} at {name}:{number}: {line.strip()}")
    assert not unlisted, "\n".join(unlisted)
