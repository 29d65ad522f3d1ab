"""Why a derivation gives no formula."""

from symbolic_patch.errors import UndecidedError


class NotDerivedError(UndecidedError):
    """A quantity does not exist for this model, or has no formula. The message says which."""


class BudgetError(NotDerivedError):
    """Not even the implicit form was found within the budget."""
