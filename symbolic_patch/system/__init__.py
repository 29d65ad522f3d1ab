"""The equilibrium equations of a model, in the charts that `solve` and `prove` share."""
