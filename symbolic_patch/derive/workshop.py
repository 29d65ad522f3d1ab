"""Runs one model's derivations within a budget; they share what they have worked out."""

from collections.abc import Callable
from functools import cached_property
from numbers import Real
from typing import TypeVar

from symbolic_patch.derive.budget import OutOfTime, within
from symbolic_patch.derive.lumping import lumped, partition
from symbolic_patch.derive.system import System
from symbolic_patch.errors import InputError, NotDerivedError
from symbolic_patch.model.model import Model

Found = TypeVar("Found")

BUDGET = 10.0  # seconds of processor time for one derivation


class BudgetError(NotDerivedError):
    """Not even the implicit form was found within the budget."""


class Workshop:
    def __init__(self, model: Model, budget: float = BUDGET) -> None:
        if isinstance(budget, bool) or not isinstance(budget, Real) or not float(budget) > 0:
            raise InputError("budget: must be a positive number of seconds")
        self.system: System = System(model)
        self.budget: float = float(budget)
        self.stopped: bool = False

    @cached_property
    def groups(self) -> list[list[int]]:
        return self.run(partition, self.system)

    @cached_property
    def reduced(self) -> System:
        """The lumped model, if there is one."""
        if len(self.groups) == self.system.size or self.system.flux_power is None:
            return self.system
        return System(lumped(self.system, self.groups))

    @property
    def pair(self) -> System:
        """The model as two patches."""
        system = self.reduced if self.system.size > 2 and len(self.groups) == 2 else self.system
        if system.size != 2:
            raise NotDerivedError("it is derived for two patches, or two groups of equal patches")
        return system

    def run(self, work: Callable[[System], Found], system: System) -> Found:
        """The result of `work`. Past the budget it runs again, this time solving nothing."""
        try:
            return self._attempt(work, system, self.budget)
        except BudgetError:
            self.stopped, system.closed = True, False
        try:
            return self._attempt(work, system, max(min(self.budget, 10 * BUDGET), BUDGET / 2))
        finally:
            system.closed = True

    def _attempt(self, work: Callable[[System], Found], system: System, seconds: float) -> Found:
        try:
            return within(seconds, lambda: work(system))
        except (OutOfTime, RecursionError):
            raise BudgetError(f"it was stopped at the budget of {self.budget:g} s") from None
        except InputError:
            raise
        except (ValueError, OverflowError) as error:  # a number or an exponent grew past the limits
            raise BudgetError(str(error)) from error
