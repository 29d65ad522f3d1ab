"""Every way to pass a network and its parameters gives the same model."""

from fractions import Fraction

import mpmath
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sympy

from symbolic_patch import InputError, Model
from symbolic_patch.model.exact import exact
from symbolic_patch.syntax.symbols import symbol

TO = [[0, 0.1, 3], [2, 0, 0], [0, 5, 0]]
ARCS = ((0, 1, 2), (1, 0, Fraction(1, 10)), (1, 2, 5), (2, 0, 3))
NAMES = ["a", "b", "c"]
EDGES = [(NAMES[i], NAMES[j], float(rate)) for i, j, rate in reversed(ARCS)]
VALUES = {"r": [1, 2, 3], "K": [4, 5, 6]}


def by_name(model):
    names = model.names
    arcs = {(names[a], names[b]): rate for a, b, rate in model.network.arcs}
    return arcs, {patch.name: patch.values for patch in model.patches}


EXPECTED = by_name(Model("logistic", TO, rows="to", parameters=VALUES, names=NAMES))


@pytest.mark.parametrize(
    "kind",
    [
        list,
        np.array,
        sympy.Matrix,
        sympy.SparseMatrix,
        scipy.sparse.csr_array,
        scipy.sparse.dok_matrix,
        pd.DataFrame,
        mpmath.matrix,
        lambda rows: pd.DataFrame(rows).iloc[[2, 0, 1]],
        lambda rows: np.array(rows, dtype=np.float32),
        lambda rows: np.array(rows) - np.diag([2, np.nan, 3]),
    ],
)
def test_matrices(kind):
    assert Model("logistic", kind(TO), rows="to").network.arcs == ARCS
    assert Model("logistic", kind(np.array(TO).T.tolist()), rows="from").network.arcs == ARCS


def test_a_missing_direction_shows_both_readings():
    with pytest.raises(InputError, match='(?s)"to": .* 2 to patch 1.*"from": .* 1 to patch 2'):
        Model("logistic", TO)
    assert "symmetric" in Model("logistic", [[0, 1], [1, 0]]).notes[0]


def test_a_large_sparse_matrix_is_never_made_dense():
    size = 20_000  # dense, it would take 3 GB
    chain = scipy.sparse.diags_array([np.ones(size - 1)] * 2, offsets=[-1, 1])
    model = Model("logistic", chain, parameters={"r": 1, "K": 2})
    assert len(model.network.arcs) == 2 * (size - 1)


@pytest.mark.parametrize(
    "migration",
    [
        pd.DataFrame(TO, index=NAMES, columns=NAMES).loc[["c", "a", "b"], ["b", "c", "a"]],
        pd.DataFrame(EDGES, columns=["Source", "Target", "Weight"]),
        nx.DiGraph([(a, b, {"weight": rate}) for a, b, rate in EDGES]),
        {(a, b): rate for a, b, rate in EDGES},
    ],
)
@pytest.mark.parametrize(
    "parameters",
    [
        pd.DataFrame(VALUES, index=NAMES).iloc[::-1],
        pd.DataFrame(VALUES | {"name": NAMES, "depth": ["?", 1, 2]}),
        {"r": {"c": 3, "a": 1, "b": 2}, "K": pd.Series([5, 4, 6], index=["b", "a", "c"])},
    ],
)
def test_labels_are_joined_by_name(migration, parameters):
    assert by_name(Model("logistic", migration, rows="to", parameters=parameters)) == EXPECTED


def test_a_graph_brings_its_attributes_and_numbered_nodes_keep_their_numbers():
    graph = nx.Graph([(2, 0), (0, 1)])
    nx.set_node_attributes(graph, {0: 4, 1: 5, 2: 6}, "K")
    model = Model("logistic", graph, parameters={"r": [1, 2, 3]})
    assert by_name(model)[1] == {"0": (4, 1), "1": (5, 2), "2": (6, 3)}
    assert set(by_name(model)[0]) == {("0", "1"), ("1", "0"), ("0", "2"), ("2", "0")}


@pytest.mark.parametrize(
    ("kind", "arcs"), [("ring", 8), ("chain", 6), ("star", 6), ("complete", 12)]
)
def test_named_graphs(kind, arcs):
    build = {"ring": nx.cycle_graph, "chain": nx.path_graph, "complete": nx.complete_graph}
    graph = build[kind](4) if kind in build else nx.star_graph(3)
    model = Model("logistic", kind, parameters={"r": [1, 2, 3, 4]})
    assert model.network == Model("logistic", graph).network
    assert len(model.network.arcs) == arcs


@pytest.mark.parametrize(
    ("migration", "options", "cause"),
    [
        ([[0, -1], [-1, 0]], {}, "is -1; it cannot be negative"),
        ([[0, 1], [1, 0, 1]], {}, "row 2 has 3 entries"),
        (np.ones((2, 3)), {}, "must be square"),
        (np.full((2, 2), np.nan), {}, "row 1, column 2: nan"),
        (pd.DataFrame([[0, pd.NA], [1, 0]]), {}, "row 1, column 2: '<NA>' is not a number"),
        (np.ma.masked_equal([[0, 9], [1, 0]], 9), {}, "row 1, column 2"),
        (pd.DataFrame({"from": [1, 2], "to": [2, None]}), {}, "lacks one of its ends"),
        (np.ones((2, 2)), {"parameters": {"r": {"a": 1, "b": 2}, "K": {"b": 1, "a": 2}}}, "order"),
        ([[0]], {}, "at least two"),
        (5, {}, "square matrix"),
        (TO, {"parameters": {"r": [1, 2]}}, "r is for 2 patches, but matrix is for 3"),
        ({(0, 1): 1, (1, 0): 1}, {"parameters": {"r": [1, 2]}}, "count from 1"),
        ({(1, 3): 1, (3, 1): 1}, {"names": ["a", "b"]}, "no patch '3'"),
        ({(1, 2): 1, (2, 3): 1, (3, 1): 1}, {"names": [2, 3, 4, 5]}, "no patch '1'"),
        ({("a", "b"): 1, ("b", "a"): 1}, {"parameters": {"r": [1, 2]}}, "give `names`"),
        (TO, {"names": [2, 1, 3]}, "match in two ways"),
        (TO, {"names": NAMES, "parameters": {"r": {"a": 1, "b": 2, "d": 3}}}, "no patch 'd'"),
        ("rign", {"names": NAMES}, "did you mean 'ring'"),
        ("ring", {}, "give a count"),
        ("complete", {"names": range(5000)}, "too many arcs"),
    ],
)
def test_refuses_bad_networks(migration, options, cause):
    with pytest.raises(InputError, match=cause):
        Model("logistic", migration, rows="to", **options)


def test_a_reducible_network_lists_its_parts_and_the_largest_can_be_kept():
    edges = {(1, 2): 1, (2, 3): 2, (3, 2): 3}
    with pytest.raises(InputError, match=r'(?s)\{2, 3\}, \{1\}.*component = "largest"'):
        Model("logistic", edges, parameters=VALUES)
    model = Model("logistic", edges, parameters=VALUES, component="largest")
    assert by_name(model) == ({("2", "3"): 2, ("3", "2"): 3}, {"2": (5, 2), "3": (6, 3)})
    assert model.notes[-1].endswith("them: 1.")


def test_sympy_laws_keep_their_symbols_and_become_exact():
    x1, x2, r = sympy.symbols(r"x1 x_2 \rho_{1}")
    model = Model([r * x1 * (1 - x1), 0.1 * x2 - x2**2], "chain")
    x = symbol("x")
    assert model.growth == (symbol("rho_1") * x * (1 - x), x / 10 - x**2)


def test_many_laws_of_one_shape_share_a_law():
    x = symbol("x")
    laws = [k * x * (1 - x / (k + 1)) for k in range(2, 30)]
    laws += [x * (sympy.exp(-x / k) - symbol("d")) for k in range(2, 30)]
    model = Model(laws, "ring")
    assert len({patch.law for patch in model.patches}) == 2
    assert list(model.growth) == laws


def test_numbers_are_exact():
    assert (
        exact(0.1, "")
        == exact(np.float32(0.1), "")
        == exact(mpmath.mpf(0.1), "")
        == Fraction(1, 10)
    )
    assert exact(sympy.Float("1.00000000000000000001", 30), "") == 1 + Fraction(1, 10**20)
