"""The vectors take nearly every branch of the library, and trace each planted fault."""

import needs
import pytest

from beatwise.vectors.stages import STAGES
from scripts.vectors.coverage import branches
from scripts.vectors.faults import FAULTS
from scripts.vectors.planting import Prologue

# A mistake of method, unlike one of rounding, must also show against the reference.
GROSS = [
    "the polarity is ignored",
    "beats are aligned to whole samples",
    "a degree of freedom too many",
    "the window is a beat short",
    "the QRS is compared over the wrong lag",
]


def test_the_vectors_take_95_percent_of_the_branches(suite, tmp_path):
    needs.tool("gcov")
    taken = branches(suite / "input.bin", tmp_path)
    missed = sorted({f"{file}:{line}" for (file, line, _), count in taken.items() if not count})
    share = len(+taken) / len(taken)
    assert len(taken) > 1000 and share >= 0.95, f"{share:.1%}; not taken in {' '.join(missed)}"


@pytest.mark.parametrize("mode", ["exact", "tolerance"])
def test_a_sound_build_passes(bench, mode):
    found = bench.first_failure(bench.sound, mode)
    assert found is None, (found.stage, [(v.case.name, str(v.failure)) for v in found.failures])


def test_there_are_25_faults_and_one_for_every_stage():
    assert len(FAULTS) >= 25 and {fault.stage for fault in FAULTS} == set(STAGES)


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.name)
def test_a_planted_fault_is_traced_to_its_stage(bench, fault):
    runner = bench.planted(fault.edit)
    found = bench.first_failure(runner)
    assert found is not None, "the vectors did not notice"
    assert (found.stage, bool(found.failures), found.problems) == (fault.stage, True, [])


@pytest.mark.parametrize("name", GROSS)
def test_a_mistake_of_method_is_beyond_the_tolerance(bench, name):
    (fault,) = [fault for fault in FAULTS if fault.name == name]
    found = bench.first_failure(bench.planted(fault.edit), "tolerance", [fault.stage])
    assert found is not None and found.failures


def test_other_rounding_fails_bit_for_bit_and_passes_within_tolerance(bench):
    runner = bench.planted(Prologue("bw_align_trace", "$2 += 40;"))
    assert bench.first_failure(runner, "exact", ["series"]) is not None
    assert bench.first_failure(runner, "tolerance", ["series"]) is None


def test_a_fault_that_no_longer_fits_the_source_is_an_error(bench):
    with pytest.raises(LookupError, match="bw_gone"):
        bench.planted(Prologue("bw_gone", "return;"))
