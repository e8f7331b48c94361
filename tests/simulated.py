"""Simulations for tests, with `section__key=value` in place of a scenario file."""

from beatwise.sim import Scenario, simulate

CLEAN = {  # nothing between the heart and the samples
    "noise__white_uv": 0,
    "noise__wander_uv": 0,
    "device__high_pass_hz": 0,
    "device__low_pass_hz": 450,
    "device__rate_hz": 2000,
    "device__bits": 15,
}
STEADY = {"heart__rr_variability_percent": 0, "heart__breathing_percent": 0}


def simulation(seed=0, **keys):
    changes = {key.replace("__", "."): value for key, value in keys.items()}
    return simulate(Scenario().changed(changes), seed)


def episode(seed=0, **keys):
    return simulation(seed, **keys).episode
