"""The default chain against cardiologists' marks, in both engines."""

from functools import partial

import beatwise
from beatwise.api.methods import ENGINES
from beatwise.scoring import beats, database
from bench import DATA, table
from bench.annotated import delineated

LEAST_F1, MOST_INVENTED, LEAST_P_SENSITIVITY = 99.4, 20, 97
DEVICE = "128 Hz, 8 bits"
# The folder, whether it is reduced to a device's samples, and the targets in ms for the best
# lead and one lead. LUDB is scored in one lead only.
CASES = {
    f"QT Database, {DEVICE}": ("qtdb", True, 13, 25),
    "QT Database, 250 Hz": ("qtdb", False, 12, 24),
    f"LUDB, {DEVICE}": ("ludb", True, None, 13),
}


def detected(engine: str) -> list[beats.BeatScore]:
    protocol = database.Protocol("atr", device=True)
    detect = partial(beatwise.detect_qrs, engine=engine)
    headers = sorted((DATA / "mitdb").glob("*.hea"))
    return [database.score_beats(header, protocol, detect) for header in headers]


def row(name: str, values: list[float], target: float, most: bool, digits: int = 1) -> list[str]:
    met = max(values) <= target if most else min(values) >= target
    wanted = f"at {'most' if most else 'least'} {target}"
    return [name, *(f"{value:.{digits}f}" for value in values), wanted, "yes" if met else "**no**"]


def wave_rows(name: str) -> list[list[str]]:
    folder, device, best_ms, one_ms = CASES[name]
    scores = [delineated(folder, "gibbs", engine, device).score for engine in ENGINES]
    found = [score.best_lead.points["p_peak"].sensitivity for score in scores]
    rows = [
        row("one-lead error, ms", [s.one_lead.error_ms for s in scores], one_ms, most=True),
        row("P peaks found, %", found, LEAST_P_SENSITIVITY, most=False),
        row("P waves invented, %", [s.invented_p for s in scores], MOST_INVENTED, most=True),
    ]
    if best_ms:
        errors = [score.best_lead.error_ms for score in scores]
        rows.insert(0, row("best-lead error, ms", errors, best_ms, most=True))
    return [["" if k else name, *cells] for k, cells in enumerate(rows)]


def report() -> str:
    records = [detected(engine) for engine in ENGINES]
    totals = [beats.summarise(scores) for scores in records]
    f1 = row("QRS F1, %", [total.f1 for total in totals], LEAST_F1, most=False, digits=2)
    rows = [[f"MIT-BIH Arrhythmia, {DEVICE}", *f1]]
    rows += [cells for name in CASES for cells in wave_rows(name)]
    qtdb, ludb = (delineated(folder, "gibbs", "fixed", True).records for folder in ("qtdb", "ludb"))
    fixed = totals[0]
    return f"""\
## Beats and waves

The default detector and delineator, [scored](scoring.md) as `beatwise score` does it. The data are
{len(records[0])} of the 48 MIT-BIH Arrhythmia records, mostly hard ones, in the first lead;
{qtdb} of the 105 QT Database records, in both leads; and {ludb} of the 200 LUDB records, in
lead II. The constants were chosen on these same records, so expect larger errors on others.

{table(["Data", "Figure", *(f"`{engine}`" for engine in ENGINES), "Target", "Met"], rows)}

The error is the mean absolute error of the six P and T points, with a missed mark counted as
150 ms. P peaks are found in the best lead. A P wave is invented if it is reported in a record where
the cardiologist marked none. Of {fixed.hits + fixed.missed:,} beats, the fixed engine misses
{fixed.missed} (Se {fixed.sensitivity:.2f} %) and adds {fixed.false}
(P+ {fixed.predictivity:.2f} %)."""
