"""The C library's sources, shipped as package data."""
