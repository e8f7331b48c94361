"""The thesis's window samplers and particle filters, which have no C mirror.

`delineate`, `alternans` and `sample_posterior` reach them by name. The names below are public.
"""

from beatwise.ref.samplers.convergence import mpsrf
from beatwise.ref.samplers.uncertainty import Interval, Posterior

__all__ = ["Interval", "Posterior", "mpsrf"]
