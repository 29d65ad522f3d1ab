"""Lumping, the SIS map and singular limits, against the raw equations of the whole model."""

import random

import pytest
import reference
import sympy
from derive.models import agree, complete, draw, symbols

from symbolic_patch import InputError, Model, equilibrium
from symbolic_patch.derive import derive, from_sis, grouped, lump, quantity, singular_limit, to_sis

BLOCKS = [[0, 5, 2, 0], [5, 0, 0, 2], [0, 1, 0, 0], [1, 0, 0, 0]]


def blocks(rates=BLOCKS, **options):
    values = {"r": [1, 1, 2, 2], "K": [1, 1, 2, 2]}
    return Model("logistic", rates, rows="to", parameters=values, **options)


@pytest.mark.parametrize("flux", ["x", "x^2"])
def test_two_blocks_have_the_total_and_the_threshold_of_the_whole(flux):
    model = blocks(flux=flux)
    lumping = lump(model)
    assert lumping.groups == (("1", "2"), ("3", "4"))
    assert agree(reference.total(lumping.model, 3, 25), reference.total(model, 3, 25))
    assert agree(reference.total(model, quantity(model, "threshold").expr, 25), 6)


def test_a_broken_balance_is_not_lumped():
    rates = [list(row) for row in BLOCKS]
    rates[0][2] = 3
    assert len(lump(blocks(rates)).groups) == 4
    assert "threshold" not in derive(blocks(rates))


def test_unequal_rows_may_still_keep_patches_equal():
    """Patch 1 gains more than patch 2 from within the group, and loses as much more."""
    rates = [[0, 3, 1], [1, 0, 1], [5, 1, 0]]
    model = Model("logistic", rates, rows="to", parameters={"r": [1, 1, 2], "K": [3, 3, 1]})
    first, second, _ = reference.equilibrium(model, 2, 25)
    assert lump(model).groups == (("1", "2"), ("3",)) and agree(first, second)


def test_three_groups_of_a_symmetric_chain():
    rates = [[int(abs(i - j) == 1) for j in range(5)] for i in range(5)]
    model = Model("gompertz", rates, parameters={"r": [1, 2, 2, 2, 1], "K": [4, 1, 1, 1, 4]})
    lumping = lump(model)
    assert lumping.groups == (("1", "5"), ("2", "4"), ("3",))
    assert agree(reference.total(lumping.model, 1, 25), reference.total(model, 1, 25))


def test_symbolic_group_sizes():
    p, q, A, B, r1, r2, K1, K2 = symbols("p q A B r1 r2 K1 K2")
    model = grouped(Model("logistic", [[0, A], [B, 0]], rows="to"), [p, "q"])
    a1, a2 = r1 / K1, r2 / K2
    expected = (r2 - r1) / ((A / a2 - B / a1) * (a1 / p + a2 / q))
    assert sympy.cancel(quantity(model, "threshold").expr - expected) == 0
    for sizes, cause in ((["n - 1", 1], "positive"), ([1], "each"), ([0, 1], "positive")):
        with pytest.raises(InputError, match=cause):
            grouped(complete("logistic"), sizes)


def test_all_but_one_alike_in_symbols():
    r, K, s, L, g = symbols("r K s L g")
    values = {"r": [r, r, r, s], "K": [K, K, K, L]}
    model = Model("logistic", [[g] * 4] * 4, parameters=values)
    expected = (s - r) / (g * (r / K - s / L) * (L / s + 3 * K / r))
    assert sympy.cancel(quantity(model, "threshold").expr - expected) == 0


def test_the_sis_map_both_ways():
    model = complete(["logistic", "logistic", "sink"], 3)
    model = model.subs(draw(model, random.Random(4)) | {"r3": "1/9"})
    epidemic = to_sis(model, 500)
    assert {patch.law.name for patch in epidemic.patches} == {"sis"}
    for mapped in (epidemic, from_sis(epidemic)):
        assert all(
            sympy.expand(f - g) == 0 for f, g in zip(mapped.growth, model.growth, strict=True)
        )
    with pytest.raises(InputError, match="must exceed"):
        to_sis(model, "1/10")
    with pytest.raises(InputError, match="alpha"):
        to_sis(complete("gompertz"))


def test_the_sis_map_in_symbols():
    model = complete("logistic")
    back = from_sis(to_sis(model))
    assert all(sympy.cancel(f - g) == 0 for f, g in zip(back.growth, model.growth, strict=True))


@pytest.mark.parametrize("fast, closed", [(["2"], True), (["1"], False), (["1", "3"], True)])
def test_a_fast_patch_is_the_limit_of_a_large_rate(fast, closed):
    rates, speeds = [[0, 2, 0], [1, 0, 3], [0, 1, 0]], [1, 2, 3]

    def chain(r):
        values = {"r": r, "K": [4, 1, 2]}
        return Model(["logistic", "logistic", "sink"], rates, rows="to", parameters=values)

    limit = singular_limit(chain(speeds), fast)
    stiff = chain([r * 10**7 if str(i + 1) in fast else r for i, r in enumerate(speeds)])
    assert (limit.total is not None) == closed
    if closed:
        assert agree(limit.total.subs({"epsilon": 2}).value(), equilibrium(stiff, 2).total, 5)
    assert agree(limit.slope.value(), quantity(stiff, "slope_at_zero").value(), 5)
    stiffer = chain([r * 10**9 if str(i + 1) in fast else r for i, r in enumerate(speeds)])
    assert agree(limit.limit.value(), equilibrium(stiffer, 10**4).total, 2)


@pytest.mark.parametrize("fast, cause", [("north", "no patch"), ([1, 2], "slow"), ([], "at least")])
def test_a_bad_choice_of_fast_patches(fast, cause):
    with pytest.raises(InputError, match=cause):
        singular_limit(complete("logistic"), fast)
