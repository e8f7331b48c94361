"""Test vectors: generation, formats and the checker."""
