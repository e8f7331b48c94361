"""The C separator as a firmware build meets it."""

import subprocess
from pathlib import Path

import hearts
import needs
import numpy as np

from beatwise.files.wave_model import as_c
from beatwise.fixed.separator import Separator

SOURCES = needs.ROOT / "csrc"
MODULES = "separator smoother kalman phase course ring qrs band align arith tables"
STREAM = """
#include <stdio.h>
int main(void) {
    static bw_separator_t separator;
    bw_parts_t parts;
    int16_t sample;
    if (bw_separator_init(&separator, &patient_converter, &patient_model, BW_METHOD_EKS6)) return 1;
    while (fread(&sample, sizeof sample, 1, stdin))
        fwrite(&parts, sizeof parts, bw_separator_push(&separator, &sample, 1, &parts), stdout);
    while (bw_separator_drain(&separator, 1, &parts)) fwrite(&parts, sizeof parts, 1, stdout);
    return 0;
}
"""


def build(main, folder, *flags):
    sources = [SOURCES / f"{module}.c" for module in MODULES.split()]
    program = folder / "program"
    subprocess.run(
        [needs.tool("gcc"), *flags, f"-I{SOURCES}", main, *sources, "-o", program], check=True
    )
    return program


def test_no_samples_or_accepted_block_trip_the_sanitizers(tmp_path):
    flags = (
        "-fsanitize=address,undefined -fno-sanitize-recover=all -DBW_MAX_RATE_HZ=512 -DROUNDS=100"
    )
    program = build(Path(__file__).with_name("extremes.c"), tmp_path, *flags.split())
    done = subprocess.run([program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert 50 < int(done.stdout) < 100


def test_an_exported_block_gives_the_same_bits_in_a_device_sized_build(tmp_path):
    samples, _, model = hearts.inputs()
    (tmp_path / "main.c").write_text(as_c(samples, model) + STREAM)
    program = build(tmp_path / "main.c", tmp_path, "-std=c99", "-pedantic", "-Wall", "-Werror")
    written = subprocess.check_output([program], input=samples.values.tobytes())
    host = Separator(samples, model)
    assert written == np.concatenate([host.push(samples.values), host.drain()]).tobytes()
