"""The functions that the package root exports."""
