"""Whatever it is given, the C ends, stays inside its buffers and does nothing undefined."""

import os
import re
import struct
import subprocess
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from needs import tool
from simulated import episode

from beatwise.fixed import chain, records
from beatwise.fixed.library import ffi, lib
from beatwise.ref.filters.fit import fit
from beatwise.ref.samples import GAP
from beatwise.ref.settings import Settings
from scripts.targets import CSRC

HARNESS = sorted((Path(__file__).parent / "fuzz").glob("*.c"))
CHECKS = "address,undefined,implicit-signed-integer-truncation,implicit-integer-sign-change"
CLANG = ["-std=gnu99", "-O1", "-gline-tables-only", "-fno-sanitize-recover=all"]
FUZZ_SECONDS = int(os.environ.get("FUZZ_SECONDS", 0))
FUZZ_RUNS = 500  # without FUZZ_SECONDS
LONGEST_INPUT_S = 120
CHAIN, SEPARATOR, MARKED_SEPARATOR, DIFFERENCES, COMPARISON = range(5)
LITERAL, REPEAT, MARKER = range(3)
P_WAVES, STOP_AT_ONSET, MARKED = 1, 2, 4
NARROWING = re.compile(r"\((int(?:8|16|32)_t)\)")
NAME = re.compile(r"\s*(?:[-~*]|\(u?int\d+_t\))*\w*")
MEMBER = re.compile(r"(?:\.|->)\w+")


def with_checked_casts(source):
    """A cast hides a value that does not fit from the sanitizer; a compound literal does not."""
    for cast in reversed(list(NARROWING.finditer(source))):
        end, depth = NAME.match(source, cast.end()).end(), 0
        while depth or source[end] in "([" or MEMBER.match(source, end):
            member = MEMBER.match(source, end)
            depth += (source[end] in "([") - (source[end] in ")]")
            end = member.end() if member else end + 1
        source = f"{source[: cast.end()]}{{{source[cast.end() : end]}}}{source[end:]}"
    return source


def build(folder, rate_hz, window_beats):
    for path in CSRC.glob("*.[ch]"):
        (folder / path.name).write_text(with_checked_casts(path.read_text()))
    limits = [f"-DBW_MAX_RATE_HZ={rate_hz}", f"-DBW_MAX_WINDOW_BEATS={window_beats}"]
    # Tracing every comparison would make the arithmetic several times slower.
    checks = [f"-fsanitize=fuzzer,{CHECKS}", "-fno-sanitize-coverage=trace-cmp"]
    sources = [*sorted(folder.glob("*.c")), *HARNESS]
    command = [tool("clang"), *CLANG, *checks, *limits, f"-I{folder}", *sources]
    subprocess.run([*command, "-o", folder / "fuzzer"], check=True)
    return folder / "fuzzer"


def run(fuzzer, *arguments):
    command = [fuzzer, f"-timeout={LONGEST_INPUT_S}", *arguments]
    done = subprocess.run(command, cwd=fuzzer.parent, capture_output=True, text=True)
    faults = re.search(r".*(runtime error|Assertion|ERROR)(.*\n){1,12}", done.stderr)
    assert done.returncode == 0, f"{faults and faults[0]}{done.stderr[-500:]}in {fuzzer.parent}"
    return done.stderr


@cache
def patient(rate_hz):
    """Samples, their beats and their wave model."""
    samples = episode(device__rate_hz=rate_hz, alternans__amplitude_uv=100).samples
    beats = chain.analyze(samples, Settings(test=None)).front.fiducial
    return samples, beats, fit(samples, beats)


def head(job, rate_hz, bits=8, method=0, flags=STOP_AT_ONSET, window=16, chunk=30, capacity=200):
    """The bytes of a head_t."""
    samples, _, model = patient(rate_hz)
    samples = replace(
        samples, bits=bits, rail_low=-(2 ** (bits - 1)), rail_high=2 ** (bits - 1) - 1
    )
    level_q30 = lib.bw_default_settings().level_q30
    own = struct.pack("8i", job, chunk, capacity, flags, method, level_q30, window, 2)
    parts = records.converter(samples), ffi.new("bw_wave_model_t *", asdict(model))
    return own + b"".join(bytes(ffi.buffer(part)) for part in parts)


def literal(values):
    return struct.pack("3H", LITERAL, len(values), 0) + np.asarray(values, np.int16).tobytes()


def repeat(period, length):
    return struct.pack("3H", REPEAT, length, period - 1)


def seeds(rate_hz):
    """Every job and method on a short rhythm, for the fuzzer to start from."""
    samples, beats, _ = patient(rate_hz)
    first, last = (round(beats[i]) + rate_hz // 2 for i in (2, 4))
    pair, period = literal(samples.values[first:last]), last - first
    rhythm = pair + repeat(period, 9 * period)
    backs = [last - 1 - round(beats[i]) for i in (3, 4)]
    markers = b"".join(struct.pack("3H", MARKER, 0, back) for back in backs)
    marked = pair + 10 * (markers + repeat(period, period))
    for test in range(lib.BW_TEST_MMA + 1):
        yield head(CHAIN, rate_hz, method=test) + rhythm
    yield head(CHAIN, rate_hz, flags=P_WAVES | MARKED) + marked
    yield head(DIFFERENCES, rate_hz, flags=1) + pair
    for method in (0, 1):
        yield head(SEPARATOR, rate_hz, method=method) + pair + repeat(period, 3 * period)
        yield head(MARKED_SEPARATOR, rate_hz, method=method) + marked
        yield head(COMPARISON, rate_hz, method=method, chunk=14, capacity=20) + pair


@st.composite
def signals(draw, rate_hz):
    """Stretches of rails, gaps, noise, squares and beats, each repeated for a while."""
    samples, beats, _ = patient(rate_hz)
    levels = st.sampled_from([GAP, -32767, -32766, -1, 0, 1, 32766, 32767])
    levels |= st.integers(-32768, 32767)
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    steps = b""
    for _ in range(draw(st.integers(1, 4))):
        length = draw(st.integers(1, 2 * rate_hz))
        low, high = sorted([draw(levels), draw(levels)])
        beat = np.resize(samples.values[round(beats[2]) - rate_hz // 8 :], length)
        stretches = [
            np.interp(beat, [beat.min(), beat.max()], [low, high]),
            np.where(np.arange(length) < draw(st.integers(0, length)), high, low),
            rng.integers(low, high + 1, length),
            rng.choice([low, high], length),
            np.linspace(low, high, length),
        ]
        stretch = stretches[draw(st.integers(0, len(stretches) - 1))]
        steps += literal(stretch) + repeat(length, draw(st.integers(0, 20)) * rate_hz)
    return steps


@pytest.fixture(scope="module", params=[(128, 64), (512, 128)], ids=["device", "host"])
def built(request, tmp_path_factory):
    return build(tmp_path_factory.mktemp("fuzz"), *request.param), *request.param


@settings(max_examples=settings.default.max_examples // 2, phases=[Phase.generate])
@given(data=st.data())
def check_any_samples(fuzzer, highest_hz, most_beats, data):
    rate_hz = data.draw(st.sampled_from([highest_hz, lib.BW_MIN_RATE_HZ]))
    test = data.draw(st.integers(0, lib.BW_TEST_MMA))
    window = data.draw(st.sampled_from([16, most_beats]))
    signal = data.draw(signals(rate_hz))
    heads = [
        head(CHAIN, rate_hz, 16, test, P_WAVES, window),
        head(SEPARATOR, rate_hz, 16, lib.BW_METHOD_EKS6),
    ]
    for number, settings_bytes in enumerate(heads):
        (fuzzer.parent / f"input{number}").write_bytes(settings_bytes + signal)
    assert run(fuzzer, "input0", "input1").count("Executed") == len(heads)


def test_any_samples_and_a_brief_fuzzing_are_clean_under_the_sanitizers(built):
    fuzzer, rate_hz, window_beats = built
    check_any_samples(fuzzer, rate_hz, window_beats)
    corpus = fuzzer.parent / "corpus"
    corpus.mkdir()
    for number, seed in enumerate(seeds(rate_hz)):
        (corpus / f"seed{number}").write_bytes(seed)
    span = (
        [f"-max_total_time={FUZZ_SECONDS}"] if FUZZ_SECONDS else [f"-runs={FUZZ_RUNS}", "-seed=1"]
    )
    log = run(fuzzer, *span, "-print_coverage=1", corpus)
    unreached = re.findall(rf"edges: 0/\d+ (\w+) {fuzzer.parent}/\w+\.c", log)
    assert "COVERED_FUNC" in log and not unreached


def test_a_cast_that_loses_bits_is_caught(tmp_path):
    source = """#include <stdint.h>
    int main(int count, char **words) { return (int16_t)(count * 65536) + (int8_t)words[1][0]; }"""
    (tmp_path / "cast.c").write_text(with_checked_casts(source))
    command = [tool("clang"), *CLANG, f"-fsanitize={CHECKS}", "cast.c", "-o", "cast"]
    subprocess.run(command, cwd=tmp_path, check=True)
    with pytest.raises(AssertionError, match="changed the value to 0"):
        run(tmp_path / "cast")
