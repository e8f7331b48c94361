"""The thesis's window samplers and particle filters, which have no C mirror."""
