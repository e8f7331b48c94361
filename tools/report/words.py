"""Results in plain words, and the names and units that plots and pages give things."""

from dataclasses import dataclass

from beatwise.api.results import Alternans, Comparison
from beatwise.files.record import Record
from beatwise.ref.results import T_PARAMETERS

SMALLEST_P = 0.0001  # smaller ones are not spelled out
_PARAMETERS = (
    ("T amplitude", "{uv}"),
    ("T area", "{uv} ms"),
    ("steepest rise", "{uv}/ms"),
    ("steepest fall", "{uv}/ms"),
    ("T duration", "ms"),
    ("T peak to end", "ms"),
    ("R to T peak", "ms"),
    ("R to steepest rise", "ms"),
    ("R to steepest fall", "ms"),
    ("R to T end", "ms"),
)
PARAMETERS = dict(zip(T_PARAMETERS, _PARAMETERS, strict=True))


@dataclass(frozen=True)
class Units:
    """What stands for mV and for µV."""

    mv: str = "mV"
    uv: str = "µV"

    def label(self, parameter: str) -> str:
        name, unit = PARAMETERS[parameter]
        return f"{name} ({unit.format(uv=self.uv)})"


VOLTS = Units()
UNCALIBRATED = Units("units", "milli-units")


def units_of(record: Record) -> Units:
    return VOLTS if record.calibrated else UNCALIBRATED


def p_words(p: float) -> str:
    return f"p < {SMALLEST_P}" if p < SMALLEST_P else f"p = {p:.2g}"


def verdict_words(result: Alternans, units: Units = VOLTS) -> str:
    if result.detected is None:
        return f"No verdict: {result.reason}."
    beats = f"{len(result.beats_used)} beats, {p_words(result.p_value)}"
    if result.detected:
        return f"T-wave alternans detected: {result.amplitude_uv:.0f} {units.uv} ({beats})."
    return f"No T-wave alternans detected ({beats})."


def comparison_words(result: Comparison) -> str:
    if result.detected is None:
        return f"No comparison with the references: {result.reason}."
    evidence = f"({result.method} test, {p_words(result.p_value)})"
    if result.method == "published":
        finding = "differs" if result.detected else "does not differ"
        return (
            f"Beat-to-beat variation {finding} from the references' {evidence}. "
            "This test fires far more often than its level says."
        )
    finding = "varies more" if result.detected else "was not found to vary more"
    return f"The T wave {finding} from beat to beat than in the references {evidence}."


def findings(record: Record, result: Alternans, comparison: Comparison | None = None) -> list[str]:
    """The verdict, and each thing that a reader should know with it."""
    sentences = [verdict_words(result, units_of(record))]
    if comparison is not None:
        sentences.append(comparison_words(comparison))
    if result.onset_s is not None:
        sentences.append(f"A tachycardia or fibrillation begins at {result.onset_s:.1f} s.")
    if result.confounders:
        sentences.append(f"Something else alternates as well: {', '.join(result.confounders)}.")
    if result.saturations:
        sentences.append(f"The fixed-point arithmetic saturated {result.saturations} times.")
    if not record.calibrated:
        sentences.append("The record is uncalibrated, so amplitudes are in its own units.")
    return sentences
