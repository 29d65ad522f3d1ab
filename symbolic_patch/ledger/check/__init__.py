"""Checks a formula or a claim against a model: proof, refutation or sampling."""
