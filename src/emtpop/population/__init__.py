"""The population equation as data, and the pieces from which the EMT models are made."""
