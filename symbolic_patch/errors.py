"""The errors that users meet."""


class InputError(ValueError):
    """Bad input. The message names the place and the cause; commands exit with status 2."""


class UndecidedError(ArithmeticError):
    """Nothing could be established within the budget; commands exit with status 3."""
