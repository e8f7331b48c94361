"""Recordings saved as text, by apps, oscilloscopes and spreadsheets."""
