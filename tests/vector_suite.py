"""One suite of vectors for a whole test run, whichever of its processes asks first."""

import fcntl
import os

from beatwise.cli.main import main


def generated(tmp_path_factory):
    """The folder of the default suite. Leave it as it is."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with (shared / "vectors.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (shared / "vectors").exists():
            assert main(["vectors", "generate", "--out", str(shared / "vectors")]) == 0
    return shared / "vectors"
