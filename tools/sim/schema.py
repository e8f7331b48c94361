"""Frozen dataclasses as the schema of a TOML file: each field states what it may hold."""

import difflib
import os
import tomllib
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from dataclasses import field, fields, replace
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from beatwise.ref.errors import InputError

_WORDS = {float: "a number", int: "a whole number", bool: "true or false", str: "text"}


def number(default: Any, low: float, high: float) -> Any:
    """A field whose numbers lie from `low` to `high`."""
    return field(default=default, metadata={"range": (low, high)})


class Table:
    """A frozen dataclass that checks its fields against their annotations and ranges."""

    prefix: ClassVar[str] = ""  # how messages name the table
    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __post_init__(self) -> None:
        for entry in fields(self):
            kind, limits = _hints(type(self))[entry.name], entry.metadata.get("range")
            value = getattr(self, entry.name)
            try:
                object.__setattr__(self, entry.name, _plain(value, kind, limits))
            except TypeError:
                wanted = _describe(kind, limits)
                raise InputError(
                    f"{self.prefix}{entry.name} must be {wanted}, not {value!r}"
                ) from None

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some keys changed, given as `{"device.bits": 10}` or as nested tables."""
        own: dict[str, Any] = {}
        inner: dict[str, dict[str, Any]] = {}
        known = self.flat()
        for key, value in flattened(changes).items():
            head, _, rest = key.partition(".")
            if value == {} and isinstance(getattr(self, key, None), Table):
                continue
            if key not in known:
                raise unknown("key", key, known)
            if rest:
                inner.setdefault(head, {})[rest] = value
            else:
                own[key] = value
        tables = {name: getattr(self, name).changed(keys) for name, keys in inner.items()}
        return replace(self, **own, **tables)

    def differences(self, other: Self) -> dict[str, Any]:
        """The keys that would change `other` into this."""
        theirs = other.flat()
        return {key: value for key, value in self.flat().items() if value != theirs[key]}

    def flat(self) -> dict[str, Any]:
        """Every key by its dotted name, with its value."""
        values = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        return flattened({k: v.flat() if isinstance(v, Table) else v for k, v in values.items()})


def flattened(table: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables as one table with dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        inner = flattened(value) if isinstance(value, Mapping) and value else {"": value}
        for rest, leaf in inner.items():
            name = f"{key}.{rest}" if rest else key
            if name in flat:
                raise InputError(f"the key {name!r} is given twice")
            flat[name] = leaf
    return flat


def assignments(texts: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` from a command line. A value that is not TOML is text."""
    keys = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not {text!r}")
        try:
            keys[key.strip()] = tomllib.loads(f"value = {value}")["value"]
        except (ValueError, RecursionError):
            keys[key.strip()] = value
    return keys


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest ones that do."""
    names = list(known)
    near = [other for other in names if name in other.split(".")]
    near = near or difflib.get_close_matches(name, names, n=1)
    advice = f"did you mean {' or '.join(near)}?" if near else f"choose from {', '.join(names)}"
    return InputError(f"there is no {what} {name!r}; {advice}")


def shipped(folder: Path) -> list[str]:
    return sorted(path.stem for path in folder.glob("*.toml"))


def locate(name: str | os.PathLike[str], folder: Path) -> Path:
    """A user's file, or else the shipped one of that name."""
    if Path(name).is_file():
        return Path(name)
    if str(name) in shipped(folder):
        return folder / f"{name}.toml"
    raise InputError(f"{name}: no such file; the shipped ones are {', '.join(shipped(folder))}")


def unversioned(table: Mapping[str, Any], newest: int) -> dict[str, Any]:
    """The table without its `version`, which may be left out but may not be newer."""
    found = table.get("version", 1)
    if type(found) is not int or found < 1:
        raise InputError(f"version must be a whole number from 1, not {found!r}")
    if found > newest:
        raise InputError(f"its version is {found}, and this Beatwise reads up to {newest}; upgrade")
    return {key: value for key, value in table.items() if key != "version"}


_hints: Callable[[type], dict[str, Any]] = cache(typing.get_type_hints)


def _plain(value: Any, kind: Any, limits: tuple[float, float] | None) -> Any:
    """The value as the built-in type that the annotation names, or a TypeError."""
    origin, options = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        for option in options:
            try:
                return _plain(value, option, limits)
            except TypeError:
                continue
    elif origin is Literal:
        if isinstance(value, str) and value in options:
            return value
    elif origin is tuple:
        if isinstance(value, list | tuple) and value:
            return tuple(_plain(item, options[0], limits) for item in value)
    elif kind in (int, float):
        is_number = isinstance(value, Integral if kind is int else Real) and type(value) is not bool
        if is_number and limits and limits[0] <= value <= limits[1]:
            return kind(value)
    elif kind is str and isinstance(value, os.PathLike):
        return os.fspath(value)
    elif isinstance(value, kind):
        return value
    raise TypeError


def _describe(kind: Any, limits: tuple[float, float] | None) -> str:
    origin, options = typing.get_origin(kind), typing.get_args(kind)
    if origin is Literal:
        return "one of " + ", ".join(map(repr, options))
    if origin is tuple:
        return f"a list of which each is {_describe(options[0], limits)}"
    if origin:
        return ", or ".join(_describe(one, limits) for one in options if one is not types.NoneType)
    span = f" from {limits[0]:.10g} to {limits[1]:.10g}" if limits and kind is not str else ""
    return _WORDS.get(kind, f"a {kind.__name__}") + span
