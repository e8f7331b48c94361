"""`make footprint`: flash, RAM and instructions of the C library on emulated Cortex-M cores."""
