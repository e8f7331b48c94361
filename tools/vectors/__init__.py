"""Test vectors: cases for every C stage, their formats, and the judging of a device's results."""
