"""Where batches run: here, on this machine's cores, or on a Dask cluster.

Only a few batches are under way at a time, so memory does not grow with the study.
"""

from collections.abc import Callable, Generator, Iterator
from concurrent import futures
from itertools import islice
from typing import Any

from beatwise.api.processes import worker_pool
from beatwise.ref.errors import InputError
from beatwise.study.trials import Batch, Results, run_batch

QUEUED_PER_WORKER = 2
CONNECT_TIMEOUT_S = 10
RESUME = "run the same command again to go on"

Stream = Generator[Results, None, None]


def on_cores(batches: Iterator[Batch], workers: int) -> Stream:
    if workers == 1:
        yield from map(run_batch, batches)
        return
    try:
        with worker_pool(workers) as pool:
            yield from _stream(batches, pool.submit, futures.wait, lambda: workers)
    except futures.BrokenExecutor:
        raise InputError(f"a worker was killed, perhaps for memory; {RESUME}") from None


def on_dask(batches: Iterator[Batch], address: str) -> Stream:
    """The scheduler gives a lost worker's batches to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'beatwise[dask]'") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r}: {error}") from None
    with client, client.as_current():
        try:
            yield from _stream(
                batches, client.submit, distributed.wait, lambda: sum(client.nthreads().values())
            )
        except (distributed.KilledWorker, futures.CancelledError, OSError) as error:
            raise InputError(f"the Dask cluster failed ({error}); {RESUME}") from None


def _stream(
    batches: Iterator[Batch],
    submit: Callable[..., Any],
    wait: Callable[..., Any],
    workers: Callable[[], int],
) -> Stream:
    running: set[Any] = set()
    while True:
        room = QUEUED_PER_WORKER * max(workers(), 1) - len(running)
        running |= {submit(run_batch, batch) for batch in islice(batches, max(room, 0))}
        if not running:
            return
        finished, running = wait(running, return_when="FIRST_COMPLETED")
        for future in finished:
            yield future.result()
