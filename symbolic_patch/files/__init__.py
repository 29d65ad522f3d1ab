"""Model files and tables in, exact models out; and whole files back."""

from symbolic_patch.files.modelfile import load

__all__ = ["load"]
