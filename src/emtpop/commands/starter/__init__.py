"""The commented files that `emtpop init` writes."""
