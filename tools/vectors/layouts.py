"""The records that the runner's programs give, field by field: the twin of csrc/runner."""

from beatwise.fixed.library import lib
from beatwise.ref.results import T_PARAMETERS
from beatwise.vectors.suite import Field, Layout

PROGRAMS = {
    name.removeprefix("BW_PROGRAM_").lower(): getattr(lib, name)
    for name in dir(lib)
    if name.startswith("BW_PROGRAM_")
}


def _plain(names: str) -> tuple[Field, ...]:
    return tuple(Field(name) for name in names.split())


def _wide(name: str) -> Field:
    return Field(name, words=2)


_T_PARAMETERS = tuple(Field(f"{name}_q8") for name in T_PARAMETERS)
_SEGMENT = ("peak", "start", "count", "polarity", "width_q16", "log2_odds_q16")
_WINDOW = (
    *_plain("outcome confounders p_q30 statistic_q16 amplitude_uv_q8"),
    *_plain("first_beat beats_used first_bin bins"),
    Field("used", lib.BW_MASK_WORDS),
    Field("odd", lib.BW_MASK_WORDS),
    Field("mean_uv_q8", lib.BW_BINS),
    Field("waveform_uv_q8", lib.BW_BINS),
)
_PROBABILITIES = Field("probabilities_q30", lib.BW_MOST_HYPOTHESES)

_RECORDS: dict[str, tuple[str, tuple[Field, ...]]] = {
    "status": ("call", _plain("code")),
    "saturations": ("case", _plain("count")),
    "value": ("call", (_wide("value"), Field("saturations"))),
    "draw": ("call", _plain("key bits uniform_q30 normal_q20 below")),
    "tail": ("call", _plain("p_q30")),
    "test": ("test", _plain("statistic_q16 p_q30")),
    "envelope": ("sample", (_wide("height"), _wide("slow"))),
    "detection": ("beat", _plain("at")),
    "alignment": ("beat", (_wide("fiducial_q16"), Field("grid_q8", 2 * lib.BW_SHAPE_CORE + 1))),
    "cycle": (
        "beat",
        (
            *_plain("onset_q16 peak_q16 end_q16 level_q8 height_q8 rr_q16 usual_q16"),
            *_plain("kind onset_ago first last"),
            Field("trace_q8", lib.BW_TRACE_STEPS),
        ),
    ),
    "segments": ("beat", tuple(Field(f"{wave}_{name}") for wave in "tp" for name in _SEGMENT)),
    "row": (
        "beat",
        (
            Field("bins", lib.BW_BINS),
            *_plain("t_amplitude rr_ms_q3 swing level qrs_end t_peak last"),
            *_plain("usable ectopic odd reset"),
        ),
    ),
    "hypothesis": (
        "position",
        (_wide("misfit_q12"), _wide("log2_prior_q24"), Field("mean_q8", lib.BW_MOST_TERMS)),
    ),
    "sweep": ("wave", (_PROBABILITIES, Field("position"), _wide("variance_q12"))),
    "waveform": ("wave", (Field("waveform_q8", lib.BW_SEGMENT_STEPS),)),
    "average": ("wave", (_PROBABILITIES,)),
    "marks": (
        "wave",
        (*_plain("onset_q16 rise_q16 peak_q16 fall_q16 end_q16 amplitude_q8"), *_T_PARAMETERS),
    ),
    "window": ("window", _WINDOW),
    "pair": ("pair", (Field("differences_q8", lib.BW_T_PARAMETERS),)),
    "parameter": (
        "parameter",
        (_wide("fisher_q30"), *_plain("selected t_p_q30 ks_p_q30 wilcoxon_p_q30")),
    ),
    "comparison": ("case", (_wide("t_squared_q16"), Field("p_q30"))),
    "beat": (
        "beat",
        (
            _wide("fiducial_q16"),
            *_plain("kind onset_ago r_q16 qrs_on_q16 qrs_end_q16"),
            *_plain("p_probability_q30 t_probability_q30"),
            Field("p_q16", lib.BW_P_MARKS),
            Field("t_q16", lib.BW_T_MARKS),
            *_T_PARAMETERS,
        ),
    ),
    "verdict": ("case", _WINDOW),
    "parts": ("sample", (Field("wave_q8", lib.BW_WAVES), Field("baseline_q8"))),
    "lost": ("case", _plain("count")),
}

LAYOUTS = {
    name: Layout(getattr(lib, f"BW_RECORD_{name.upper()}"), *layout)
    for name, layout in _RECORDS.items()
}
