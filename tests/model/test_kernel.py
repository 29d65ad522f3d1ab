"""δ against the sum over spanning trees, and against Γδ = 0."""

import itertools
import random

import pytest
import sympy

from symbolic_patch.errors import UndecidedError
from symbolic_patch.model.kernel import cofactors, shares
from symbolic_patch.model.network import Arc, Network
from symbolic_patch.syntax.symbols import symbol


def network(size, pairs, rate):
    return Network(size, tuple(Arc(j, i, sympy.S(rate(i, j))) for j, i in sorted(set(pairs))))


def named(i, j):
    return symbol(f"g{i + 1}_{j + 1}")


def complete(size):
    return itertools.permutations(range(size), 2)


def cycle_with_chords(size, chords, rng):
    cycle = [(i, (i + 1) % size) for i in range(size)]
    return cycle + [tuple(rng.sample(range(size), 2)) for _ in range(chords)]


def tree_sum(net, root):
    """Each patch but the root picks one arc out; the choice counts if all lead to the root."""
    choices = [[a for a in net.arcs if a.source == i] for i in range(net.size) if i != root]
    total = []
    for arcs in itertools.product(*choices):
        step = {arc.source: arc.target for arc in arcs}
        ends = set(range(net.size))
        for _ in range(net.size):
            ends = {step.get(patch, root) for patch in ends}
        if ends == {root}:
            total.append(sympy.Mul(*(arc.rate for arc in arcs)))
    return sympy.Add(*total)


@pytest.mark.parametrize("size", [2, 3, 4, 5])
def test_complete_graphs_give_the_tree_sums_in_canonical_form(size):
    net = network(size, complete(size), named)
    assert cofactors(net) == tuple(tree_sum(net, root) for root in range(size))


@pytest.mark.parametrize("seed", range(24))
def test_random_networks_give_the_tree_sums(seed):
    rng = random.Random(seed)
    size = rng.randint(2, 6)
    g = symbol("g")
    pool = [[1], [g], [1, g, symbol("h"), sympy.sqrt(2), 1 + g]][seed % 3]

    def rate(i, j):
        return sympy.Rational(rng.randint(1, 9), rng.randint(1, 4)) * rng.choice(pool)

    net = network(size, cycle_with_chords(size, 2 * size, rng), rate)
    trees = [tree_sum(net, root) for root in range(size)]
    assert all(sympy.expand(a - b) == 0 for a, b in zip(cofactors(net), trees, strict=True))
    at = {g: 3, symbol("h"): 5}
    for share, tree in zip(shares(net), trees, strict=True):
        assert abs((share - tree / sum(trees)).subs(at).evalf(40)) < 1e-35


@pytest.mark.parametrize("size, chords", [(300, 20), (40, 200), (25, 2000)])
def test_large_numeric_networks_are_solved_exactly(size, chords):
    rng = random.Random(size)
    net = network(size, cycle_with_chords(size, chords, rng), lambda i, j: rng.randint(1, 50))
    delta = shares(net)
    balance = [0] * size
    for source, target, rate in net.arcs:
        balance[target] += rate * delta[source]
        balance[source] -= rate * delta[source]
    assert sum(delta) == 1 and min(delta) > 0 and not any(balance)


def test_many_patches_with_symbols_are_eliminated():
    net = network(12, cycle_with_chords(12, 4, random.Random(2)), named)
    assert cofactors(net) == tuple(tree_sum(net, root) for root in range(12))


def test_a_dense_core_is_scaled_to_the_cofactors():
    assert cofactors(network(12, complete(12), lambda i, j: 1)) == (12**10,) * 12  # Cayley


def test_past_the_limit_cofactors_are_not_written_out():
    assert len(cofactors(network(6, complete(6), named))[0].args) == 6**4
    large = network(7, complete(7), named)
    assert cofactors(large) is None
    with pytest.raises(UndecidedError, match="too large"):
        shares(large)


def test_a_symmetric_network_has_equal_shares_whatever_its_rates():
    net = network(30, complete(30), lambda i, j: sympy.exp(-sympy.Rational(i * j + 1, 7)))
    assert set(shares(net)) == {sympy.Rational(1, 30)}


def test_one_patch():
    assert shares(Network(1, ())) == cofactors(Network(1, ())) == (1,)
