"""The C front end's beats."""

from beatwise.fixed import chain, records
from beatwise.ref.arrays import Ints
from beatwise.ref.results import Front
from beatwise.ref.samples import Samples
from beatwise.ref.settings import Settings


def detect(samples: Samples, markers: Ints | None = None) -> Front:
    # The chain is the one way to run the front end over a whole record in a single call.
    return records.front(chain.run(samples, Settings(test=None, iterations=1), markers).beats)
