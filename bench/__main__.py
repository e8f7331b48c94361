"""`python -m bench [TOPIC...]` measures the topics, or all, and rewrites docs/results.md."""

import re
import sys
from importlib import import_module
from pathlib import Path

from bench import DATA

PAGE = Path(__file__).parent.parent / "docs" / "results.md"
SECTION = re.compile(r"(<!-- bench (\w+) -->\n).*?(<!-- end -->)", re.S)


def rewrite(topic: str) -> None:
    text = import_module(f"bench.{topic}").report().strip()
    print(text, end="\n\n", flush=True)
    page = PAGE.read_text(encoding="utf-8")
    page = SECTION.sub(lambda m: f"{m[1]}{text}\n\n{m[3]}" if m[2] == topic else m[0], page)
    PAGE.write_text(page, encoding="utf-8")


def main(wanted: list[str]) -> None:
    topics = [match[2] for match in SECTION.finditer(PAGE.read_text(encoding="utf-8"))]
    if unknown := set(wanted) - set(topics):
        sys.exit(f"no such topic: {', '.join(sorted(unknown))}; choose from {', '.join(topics)}")
    if not DATA.is_dir():
        sys.exit(f"no recordings in {DATA}: set BEATWISE_DATA to the folder that holds them")
    for topic in wanted or topics:
        rewrite(topic)


if __name__ == "__main__":
    main(sys.argv[1:])
