"""Delineating an annotated database, for the topics that score it."""

from functools import cache
from typing import NamedTuple

import beatwise
from beatwise.ref.arrays import Floats
from beatwise.scoring import database, waves
from bench import DATA


class Scored(NamedTuple):
    score: waves.WaveScore
    records: int


@cache
def delineated(folder: str, method: str, engine: str, device: bool) -> Scored:
    """As `beatwise score` does it."""
    headers = sorted((DATA / folder).glob("*.hea"))
    protocol = database.Protocol(database.usual_annotator(headers), device=device)

    def delineate(x: Floats, fs: float) -> waves.Found:
        return beatwise.delineate(x, fs, method, engine=engine).beats

    errors = [database.score_waves(header, protocol, delineate) for header in headers]
    return Scored(waves.summarise(errors), len(headers))
