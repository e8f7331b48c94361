"""A progress bar for long work, shown only at a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

QUIET_S = 1.0  # work that is done sooner shows no bar


@contextmanager
def progress_bar(wanted: bool, label: str) -> Iterator[Callable[[float], None] | None]:
    """Gives a function to call with the share of the work that is done, or None."""
    if not (wanted and sys.stderr.isatty()):
        yield None
        return
    from tqdm import tqdm

    layout = "{l_bar}{bar}| {elapsed}<{remaining}"
    with tqdm(total=1.0, desc=label, delay=QUIET_S, leave=False, bar_format=layout) as bar:
        yield lambda share: bar.update(min(share, 1.0) - bar.n)
