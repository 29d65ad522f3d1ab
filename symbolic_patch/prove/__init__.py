"""Turns proposals into enclosures and root counts. Only this layer can say "proved"."""
