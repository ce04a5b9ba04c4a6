"""`model: network`: a population with the gene network of any file in each cell."""
