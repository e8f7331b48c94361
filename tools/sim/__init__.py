"""Simulated hearts and the device that records them."""
