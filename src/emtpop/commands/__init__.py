"""The command line: reading users' files, the starter and sweeps."""
