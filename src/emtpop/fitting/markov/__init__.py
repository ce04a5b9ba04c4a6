"""The simplest alternative to a gene circuit: a Markov chain of phenotypes."""
