"""The proved count against exact elimination. MODELS=2000 makes it the long run."""

import os

import pytest
from reference import agree, logistic, logistic_rates_by_elimination, random_logistic

from symbolic_patch import critical_rates
from symbolic_patch.analysis.curve import Curve
from symbolic_patch.analysis.difference import Difference
from symbolic_patch.analysis.elimination import Elimination
from symbolic_patch.analysis.zeros import by_pieces
from symbolic_patch.arithmetic.constants import to_mpf


@pytest.mark.parametrize("seed", range(int(os.environ.get("MODELS", 60))))
def test_both_provers_agree_with_the_conic(seed):
    numbers = random_logistic(seed)
    model, expected = logistic(*numbers), logistic_rates_by_elimination(*numbers)
    result = critical_rates(model)
    assert result.proved
    if expected is None:
        assert (result.signs, result.rates) == ("0", [])
        return
    curve = Curve(model, 256)
    lists = [Elimination(curve).zeros(curve.exact_total_at_zero(), 110)]
    covered = by_pieces(Difference([curve]), 0, 110)
    # Pieces may leave a tie open, but must never give a wrong list.
    lists += [] if covered.gaps else [covered]
    assert {zeros.signs for zeros in lists} == {result.signs}
    for rates in (result.rates, *([to_mpf(zero.rate) for zero in z.found] for z in lists)):
        assert all(agree(a, b, 29) for a, b in zip(rates, expected, strict=True))
