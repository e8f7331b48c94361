import os

from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

os.environ.setdefault("MPLBACKEND", "Agg")

# Seeded and quick by default; HYPOTHESIS_PROFILE=thorough searches afresh and for longer.
common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=25, derandomize=True, **common)
settings.register_profile("thorough", max_examples=500, **common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

# Hypothesis also draws the constants of whatever modules a process has imported, which would make
# a seeded run depend on how the tests are shared out.
if settings.default.derandomize and hasattr(providers, "_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants
