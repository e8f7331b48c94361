"""Delineating an annotated database, for the topics that score it."""

import time
from functools import cache
from typing import NamedTuple

import pandas as pd

import beatwise
from beatwise.ref.arrays import Floats
from beatwise.scoring import database, waves
from bench import DATA


class Scored(NamedTuple):
    score: waves.WaveScore
    records: int
    speed: float  # times real time, in CPU time


@cache
def delineated(folder: str, method: str, engine: str, device: bool) -> Scored:
    """As `beatwise score` does it."""
    headers = sorted((DATA / folder).glob("*.hea"))
    protocol = database.Protocol(database.usual_annotator(headers), device=device)
    signal_s = cpu_s = 0.0

    def delineate(x: Floats, fs: float) -> pd.DataFrame:
        nonlocal signal_s, cpu_s
        if not signal_s:
            beatwise.delineate(x, fs, method, engine=engine)  # compiles
        start = time.process_time()
        beats = beatwise.delineate(x, fs, method, engine=engine).beats
        signal_s, cpu_s = signal_s + len(x) / fs, cpu_s + time.process_time() - start
        return beats

    errors = [database.score_waves(header, protocol, delineate) for header in headers]
    return Scored(waves.summarise(errors), len(headers), signal_s / cpu_s)
