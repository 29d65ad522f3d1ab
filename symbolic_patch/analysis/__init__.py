"""Numbers with proof: lets `solve` propose and `prove` confirm."""
