"""Beat modelling by variable projection (Böck et al. 2021)."""
