"""What an annotation file says: its beats, and the points of the waves around them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from beatwise.files.wfdb_files import BEAT_SYMBOLS
from beatwise.ref.arrays import Floats

POINTS = ("p_on", "p_peak", "p_end", "qrs_on", "qrs_end", "t_on", "t_peak", "t_end")
WAVES = {"p": "p", "t": "t"} | dict.fromkeys(BEAT_SYMBOLS, "qrs")
FLUTTER_START, FLUTTER_END = "[]"


@dataclass(frozen=True, eq=False)
class Marks:
    """Times are in seconds."""

    beats: Floats
    points: dict[str, Floats]
    flutter: Floats  # (episodes, 2): ventricular flutter and fibrillation, which have no beats

    @property
    def has_waves(self) -> bool:
        return any(len(times) for times in self.points.values())

    def between(self, start_s: float, stop_s: float) -> "Marks":
        """Those in a stretch, counted from its start."""

        def kept(times: Floats) -> Floats:
            return times[(times >= start_s) & (times < stop_s)] - start_s

        points = {point: kept(times) for point, times in self.points.items()}
        return Marks(kept(self.beats), points, self.flutter - start_s)


def parse(times: Floats, symbols: Sequence[str]) -> Marks:
    """Waves are written `( p ) ( N ) ( t )`, and either bracket may be missing."""
    points: dict[str, list[float]] = {point: [] for point in POINTS}
    flutter: list[list[float]] = []
    padded = ["", *symbols, ""]
    for i, (before, symbol, after) in enumerate(zip(padded, symbols, padded[2:], strict=False)):
        if wave := WAVES.get(symbol):
            if wave != "qrs":
                points[f"{wave}_peak"].append(times[i])
            if before == "(":
                points[f"{wave}_on"].append(times[i - 1])
            if after == ")":
                points[f"{wave}_end"].append(times[i + 1])
        elif symbol == FLUTTER_START:
            flutter.append([times[i], np.inf])
        elif symbol == FLUTTER_END and flutter:
            flutter[-1][1] = times[i]
    return Marks(
        np.unique(times[np.isin(symbols, BEAT_SYMBOLS)]),
        {point: np.sort(found) for point, found in points.items()},
        np.reshape(flutter, (-1, 2)),
    )
