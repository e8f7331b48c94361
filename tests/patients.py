"""Hypothesis strategies for simulated episodes, as the integer samples that a device stores."""

from hypothesis import strategies as st
from simulated import episode

CONVERTERS = [(128, 8)] * 4 + [(100, 8), (250, 12), (257, 10), (512, 15)]


@st.composite
def episodes(draw, beats):
    """Keys for `samples_of`: any morphology, rate, noise, gain and polarity."""
    rate_bpm, (rate_hz, bits) = draw(st.integers(30, 200)), draw(st.sampled_from(CONVERTERS))
    r_mv = draw(st.floats(0.3, 12)) * draw(st.sampled_from([1, -1]))  # from 5 steps to clipping
    return {
        "seed": draw(st.integers(0, 9999)),
        "heart__rate_bpm": rate_bpm,
        "heart__r_mv": r_mv,
        "heart__t_mv": r_mv * draw(st.floats(-1.2, 1.2)),
        "heart__t_shape": draw(st.sampled_from(["monophasic", "biphasic"])),
        "heart__paced": draw(st.booleans()),
        "heart__ectopic_percent": draw(st.sampled_from([0, 0, 5, 20])),
        "alternans__amplitude_uv": draw(st.sampled_from([0, 15, 40, 300])),
        "noise__white_uv": draw(st.floats(0, 100)),
        "noise__model": draw(st.sampled_from(["muscle", "electrode"])),
        "noise__rms_uv": draw(st.floats(0, 200)),
        "device__rate_hz": rate_hz,
        "device__bits": bits,
        "device__pre_trigger_s": beats * 60 / rate_bpm,
    }


def samples_of(keys):
    return episode(device__trigger_bpm=600, **keys).samples
