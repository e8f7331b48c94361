"""Set-up, models and measures for the Kalman filters."""
