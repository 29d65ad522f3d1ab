"""Rigorous arithmetic: balls, and analytic functions on the unit disc, in doubles or Arb."""
