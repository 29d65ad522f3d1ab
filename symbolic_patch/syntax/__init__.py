"""Grammars that turn text into sympy expressions without running it."""
