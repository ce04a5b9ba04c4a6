"""The simplest alternative to a gene network: a Markov chain of phenotypes."""
