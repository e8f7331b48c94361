"""The thesis's window samplers and particle filters, which have no C mirror.

`delineate` and `alternans` reach them by name. The names below are the public ones.
"""

from beatwise.ref.samplers.convergence import mpsrf
from beatwise.ref.samplers.uncertainty import Interval, Posterior, posterior

__all__ = ["Interval", "Posterior", "mpsrf", "posterior"]
