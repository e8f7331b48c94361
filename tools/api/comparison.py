"""An episode's beat-to-beat T-wave variability against the patient's references."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from beatwise.api.analysis import Rails, analyse
from beatwise.api.methods import choose
from beatwise.api.resampling import resample
from beatwise.api.results import Comparison
from beatwise.api.signal import checked, step_mv
from beatwise.ref.arrays import Floats
from beatwise.ref.errors import InputError
from beatwise.ref.results import T_PARAMETERS, Variability
from beatwise.ref.settings import Settings
from beatwise.ref.variability import FEWEST, MOST_EPISODE, MOST_REFERENCE


def compare_episode(
    episode: ArrayLike,
    references: Iterable[Any],
    fs: float,
    method: str | None = None,
    *,
    engine: str | None = None,
    seed: int = 0,
    level: float = 0.05,
    beats: ArrayLike | None = None,
    rails_mv: Rails | None = None,
) -> Comparison:
    """Test whether the T wave varies more from beat to beat than in control recordings.

    A reference is an array in mV at `fs`, or anything with `.signal` and `.fs`, such as what
    `read` returns. Each is first brought to the episode's rate and converter step. `beats` and
    `rails_mv` belong to the episode. "calibrated" asks for more than 4/3 of the references'
    variation in size or slopes, or twice theirs in times. "published" does not hold its level.
    """
    import pandas as pd

    choice = choose("compare_episode", method, engine)
    chain, pairs = (choose(call, None, choice.engine) for call in ("delineate", "differences"))
    settings = Settings(test=None, level=level, seed=seed)
    done = analyse(chain, episode, fs, settings, beats, rails_mv)
    own = pairs.run(done.analysis)[-MOST_EPISODE:]
    controls = [
        pairs.run(analyse(chain, signal, done.fs, settings).analysis)
        for signal in _as_stored(references, done.fs, step_mv(done.signal))
    ]
    control = np.vstack([rows[: MOST_REFERENCE // len(controls)] for rows in controls])

    reason = None
    for name, rows in (("references have", control), ("episode has", own)):
        if len(rows) < FEWEST:
            reason = f"the {name} {len(rows)} pairs of consecutive clean beats; {FEWEST} are needed"
    result = _undecided() if reason else choice.run(own, control, seed)
    own_table, control_table = (pd.DataFrame(rows, columns=T_PARAMETERS) for rows in (own, control))
    columns = ("fisher", "selected", "t_p", "ks_p", "wilcoxon_p")
    table = pd.DataFrame(
        {"episode_mean": own_table.mean(), "reference_mean": control_table.mean()}
        | {name: getattr(result, name) for name in columns}
    )
    return Comparison(
        detected=None if reason else bool(result.p_value <= level),
        reason=reason,
        p_value=result.p_value,
        t_squared=result.t_squared,
        method=choice.method,
        engine=choice.engine,
        level=level,
        table=table.rename_axis("parameter"),
        episode_differences=own_table,
        reference_differences=control_table,
    )


def _undecided() -> Variability:
    unknown, none = np.full(len(T_PARAMETERS), math.nan), np.zeros(len(T_PARAMETERS), bool)
    return Variability(math.nan, math.nan, unknown, none, unknown, unknown, unknown)


def _as_stored(references: Any, fs: float, step: float | None) -> list[Floats]:
    """The references as the episode's converter would have stored them."""
    if not isinstance(references, Iterable):
        references = [] if references is None else [references]
    references = list(references)
    if not references:
        raise InputError("there are no references; give at least one control recording")
    if np.isscalar(references[0]):
        references = [references]
    stored = []
    for reference in references:
        signal, rate = checked(
            getattr(reference, "signal", reference), getattr(reference, "fs", fs)
        )
        if rate != fs:
            # A reference that a filter made quieter would make every episode look variable.
            signal = resample(signal, rate, fs, aliased=True)
        if step and not math.isclose(step_mv(signal) or 0, step, rel_tol=0.01):
            signal = np.rint(signal / step) * step
        stored.append(signal)
    return stored
