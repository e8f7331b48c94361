"""The floating-point reference: one module a stage, written from the mathematics."""
