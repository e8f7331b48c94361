"""Sweeps of simulated episodes over settings, seeds and methods."""
