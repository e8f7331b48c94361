"""The binding to the C library. It converts units and owns buffers, and holds no algorithm."""
