"""Simulated hearts and the device that records them."""

from beatwise.sim.scenario import Scenario
from beatwise.sim.simulation import simulate

__all__ = ["Scenario", "simulate"]
