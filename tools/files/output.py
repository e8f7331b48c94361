"""Outputs that appear whole or not at all, and never overwrite unless forced.

Each context manager refuses on entry, so put the long work inside it. What is written goes to a
hidden folder beside the destination, and is moved into place when the block ends without error.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from beatwise.ref.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def new_file(path: PathLike, force: bool = False) -> Iterator[Path]:
    """Gives the draft to write in place of `path`. It has the same name."""
    with new_files([path], force) as (draft,):
        yield draft


@contextmanager
def new_files(paths: Sequence[PathLike], force: bool = False) -> Iterator[list[Path]]:
    """Gives a draft for each path; all appear, or none. Those of one folder share a folder."""
    targets = [Path(os.path.abspath(path)) for path in paths]
    for given, target in zip(paths, targets, strict=True):
        _refuse_existing(Path(given), force)
        if targets.count(target) > 1:
            raise InputError(f"two outputs would both be written to {given}")
    with ExitStack() as stack:
        folders = {target.parent for target in targets}
        desks = {folder: stack.enter_context(_desk(folder)) for folder in folders}
        drafts = [desks[target.parent] / target.name for target in targets]
        yield drafts
        _publish(list(zip(drafts, targets, strict=True)), force)


@contextmanager
def new_folder(path: PathLike, force: bool = False) -> Iterator[Path]:
    """Gives an empty draft of a folder. `force` replaces files of the same name, and no others."""
    target = Path(os.path.abspath(path))
    if os.path.lexists(target) and not target.is_dir():
        raise InputError(f"{path} exists and is not a folder")
    if target.is_dir() and any(target.iterdir()) and not force:
        raise InputError(f"{path} is not empty; use --force to write into it")
    with _desk(target) as draft:
        yield draft
        files = sorted(file for file in draft.rglob("*") if file.is_file())
        if target.is_dir():
            _publish([(file, target / file.relative_to(draft)) for file in files], force)
        else:
            for file in files:
                _flush(file)
            target.parent.mkdir(parents=True, exist_ok=True)
            draft.rename(target)


def _refuse_existing(path: Path, force: bool) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is {'a folder' if path.is_dir() else 'not an ordinary file'}")
    if os.path.lexists(path) and not force:
        raise InputError(f"{path} exists; use --force to overwrite it")


@contextmanager
def _desk(folder: Path) -> Iterator[Path]:
    """An empty folder on the same disk as `folder`, which need not exist yet."""
    nearest = next(place for place in (folder, *folder.parents) if place.exists())
    try:
        hidden = Path(tempfile.mkdtemp(prefix=".beatwise-", dir=nearest))
    except OSError as error:
        raise InputError(f"cannot write in {nearest}: {error.strerror}") from None
    try:
        (hidden / "drafts").mkdir()  # unlike `hidden`, it has the user's usual permissions
        yield hidden / "drafts"
    finally:
        shutil.rmtree(hidden, ignore_errors=True)


def _publish(moves: list[tuple[Path, Path]], force: bool) -> None:
    """Move each draft to its target, and undo all of it if one move fails."""
    for draft, target in moves:
        _refuse_existing(target, force)  # it may have appeared during the work
        _flush(draft)
    with ExitStack() as old_files, ExitStack() as undo:
        for draft, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            if os.path.lexists(target):
                old = old_files.enter_context(_desk(target.parent)) / target.name
                _keep(target, old)
                undo.callback(os.replace, old, target)
            else:
                undo.callback(target.unlink, missing_ok=True)
            os.replace(draft, target)
        undo.pop_all()


def _keep(file: Path, copy: Path) -> None:
    try:
        os.link(file, copy, follow_symlinks=False)
    except (OSError, NotImplementedError):  # a disk without hard links
        shutil.copy2(file, copy, follow_symlinks=False)


def _flush(file: Path) -> None:
    """Some disks report that they are full only now."""
    with file.open("r+b") as stream:
        os.fsync(stream.fileno())
