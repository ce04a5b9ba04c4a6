"""Gene networks from SBML and Antimony files."""
