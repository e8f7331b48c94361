"""Measures how far the C library is from the reference, bound by bound."""
