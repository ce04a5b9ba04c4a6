"""The weights of measurements, the thresholds of intervals and the test of fit."""
