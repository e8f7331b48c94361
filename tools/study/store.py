"""A finished study's tables and plots, as files in its folder."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from beatwise import __version__
from beatwise.files.documents import to_json
from beatwise.files.output import new_folder
from beatwise.files.writers import write_csv
from beatwise.report.figures import PLOT_FORMATS, save_figure
from beatwise.report.study_figures import STUDY_FIGURES
from beatwise.study.runner import Finished

VERSION = 1


def write_results(folder: Path, finished: Finished, plot_format: str) -> dict[str, Any]:
    """Replace the results that the journal gave before. Returns the content of `study.json`."""
    study, summary = finished.study, finished.summary
    document = {
        "version": VERSION,
        "beatwise": __version__,
        "fingerprint": finished.fingerprint,
        "options": study.options.flat(),
        "scenario": study.base.flat(),
        "points": [{**p.condition, **p.scenario.differences(study.base)} for p in study.points],
        "rates": summary.rates.to_dict("records"),
        "limits": summary.limits.to_dict("records"),
    }
    with new_folder(folder, force=True) as draft:
        (draft / "study.json").write_text(to_json(document), encoding="utf-8")
        for table in fields(summary):
            write_csv(draft / f"{table.name}.csv", getattr(summary, table.name))
        for name, draw in STUDY_FIGURES.items():
            if figure := draw(study, summary):
                save_figure(figure, draft / f"{name}.{plot_format}")
            for suffix in PLOT_FORMATS:  # a plot of fewer seeds, or of a discarded study
                (folder / f"{name}.{suffix}").unlink(missing_ok=True)
    return document
