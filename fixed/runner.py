"""The C vector runner, from memory to memory."""

import numpy as np

from beatwise.fixed.library import check, lib, pointer
from beatwise.ref.arrays import Ints

USUAL_WORDS = 1 << 20


def run_vectors(words: Ints, capacity: int = USUAL_WORDS) -> Ints:
    """The stream of results for a stream of cases. The runner trusts the cases' values."""
    cases, results = np.ascontiguousarray(words, np.int32), np.empty(capacity, np.int32)
    count = lib.bw_run_vectors_in_memory(pointer(cases), len(cases), pointer(results), capacity)
    return results[: check(count)] if count <= capacity else run_vectors(cases, count)
