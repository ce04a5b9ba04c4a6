"""Measurements of the solvers' accuracy. The pipeline tabulates them and the tests judge them."""
