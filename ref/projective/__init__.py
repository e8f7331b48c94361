"""Projective filtering and its uses (Kotas 2009)."""
