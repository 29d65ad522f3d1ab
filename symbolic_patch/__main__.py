"""`python -m symbolic_patch`."""

from symbolic_patch.cli import main

if __name__ == "__main__":
    main()
