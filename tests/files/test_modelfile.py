import json
import random

import pytest
import sympy

from symbolic_patch import InputError, Model, load
from symbolic_patch.files.dump import model_from_data, model_to_data, model_to_toml
from symbolic_patch.files.examples import example_paths

PATCHES = 'growth = "logistic"\nr = [1, 2]\nK = 3'
CHAIN = 'graph = "chain"'


def text(patches=PATCHES, migration=CHAIN):
    return f"[patches]\n{patches}\n[migration]\n{migration}\n"


def rates(model):
    return {(a + 1, b + 1): rate for a, b, rate in model.network.arcs}


def test_a_number_means_what_is_typed(write):
    model = load(write(text('growth = "island"\nm = [2.00000000000000000001, 1e-30, "sqrt(2)"]')))
    tiny = sympy.Rational(1, 10**10)
    assert [patch.values[0] for patch in model.patches] == [2 + tiny**2, tiny**3, sympy.sqrt(2)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(write, encoding, end):
    content = text(PATCHES + '\nnames = ["Île", "b"]').replace("\n", end)
    values = {"r": [1, 2], "K": 3}
    expected = Model("logistic", "chain", parameters=values, names=["Île", "b"])
    assert load(write(content.encode(encoding))) == expected


def test_edges_go_by_name_or_number_and_repeats_add_up(write):
    edges = 'edges = [["b", "a", 1], [1, "b", 2], [1, 2], [1, 1, 9]]\nrate = 0.5'
    model = load(write(text(PATCHES + '\nnames = ["a", "b"]', edges)))
    assert rates(model) == {(1, 2): sympy.Rational(5, 2), (2, 1): 1}
    assert "Repeated arcs (1)" in model.notes[-1]


def test_a_kernel_sees_zero_distances_and_stops_at_the_cutoff(write):
    matrix = 'matrix = [[0, 0, 9], [0, 0, 2], [9, 2, 0]]\nkernel = "1/(1 + d)"\ncutoff = 2'
    third = sympy.Rational(1, 3)
    expected = {(1, 2): 1, (2, 1): 1, (2, 3): third, (3, 2): third}
    assert rates(load(write(text('growth = "logistic"', matrix)))) == expected


def test_counts_are_divided_by_the_size_of_their_source(write):
    counts = 'rows = "from"\nmatrix = [[6, 2], [1, 9]]\ndivide_by = '
    model = load(write(text('growth = "island"\nm = "total"', counts + '"total"')))
    assert rates(model) == {(1, 2): sympy.Rational(1, 4), (2, 1): sympy.Rational(1, 10)}
    assert [patch.values for patch in model.patches] == [(8,), (10,)]
    model = load(write(text(PATCHES, counts + '"r"')))
    assert rates(model) == {(1, 2): 2, (2, 1): sympy.S.Half}


def test_upstream_reverses_only_one_way_arcs(write):
    edges = 'edges = [[1, 2, 4], [1, 2, 4], [2, 3, 1], [3, 2, 7]]\nupstream = "rate/4"'
    expected = {(1, 2): 8, (2, 1): 2, (2, 3): 1, (3, 2): 7}
    assert rates(load(write(text('growth = "logistic"', edges)))) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", r"needs one \[patches\] table"),
        (text().replace("patches", "Patches"), "did you mean 'patches'"),
        ("version = 2\n" + text(), "only version 1"),
        (text(PATCHES + "\ncuont = 2"), "did you mean 'count'"),
        (text(PATCHES.replace("K", "k")), "did you mean 'K'"),
        (text(PATCHES.replace("growth", "grwoth")), "growth is missing .*'grwoth'"),
        (text(PATCHES + "\ncount = 3"), "count is for 3 patches, but r is for 2"),
        (text('growth = "logistic"\ncount = 1000000000'), "limit"),
        (text('growth = "logistic"\ncount = 2.5'), "whole number"),
        (text('growth = "island"\nm = [1, nan]'), "m of patch 2: NaN is not a finite"),
        (text('growth = "island"\nm = [1, 1e999999999]'), "limit"),
        (text('growth = "island"\nm = [1, 1e' + "9" * 40 + "]"), "limit"),
        (text('growth = "island"\nm = [1, 1/3]'), "(?s)line 3.*in quotes"),
        (text("growth = “island”"), "straight quotes"),
        pytest.param(text("m = " + "[" * 10_000), "nested too deeply", id="brackets"),
        (text(migration=""), "give one of matrix, edges, file, graph"),
        (text(migration=CHAIN + "\nedges = []"), "not edges and graph"),
        (text(migration=CHAIN + "\nflx = 1"), "did you mean 'flux'"),
        (text(migration=CHAIN + "\ncutoff = 1"), "goes with a kernel"),
        (text(migration="edges = [[1, 2]]"), r"edge 1: it must read \[from, to, rate\]"),
        (text(migration="edges = [[1, 2, 1]]"), "(?s)reducible.*upstream"),
        (text(migration='file = "absent.csv"'), "absent.csv: cannot be read"),
        (text(migration='file = "data\\flows.csv"'), "write / for"),
    ],
)
def test_bad_files_name_the_place_and_the_cause(write, content, cause):
    with pytest.raises(InputError, match=cause) as caught:
        load(path := write(content))
    assert str(caught.value).startswith(f"{path}: ")


def test_any_value_under_any_key_is_read_or_refused(write):
    values = ['"x"', '""', "0", "-1.5", "true", "[]", "[[]]", '[1, "a"]', "[[1, 2], [3, 4]]", "{}"]
    values += ["{a = 1}", "2020-01-02", "inf", '"total"', '"biased"', "[[1, 2, 3], [2, 1, {}]]"]
    keys = {
        "patches": ["growth", "r", "count", "names", "file", "sheet"],
        "migration": [
            "rows",
            "matrix",
            "edges",
            "graph",
            "flux",
            "component",
            "dispersal",
            "theta",
        ],
    }
    keys["migration"] += ["rate", "kernel", "cutoff", "divide_by", "upstream", "file", "from"]
    rng, outcomes = random.Random(3), set()
    for _ in range(1500):
        data = {"patches": {"growth": '"logistic"', "r": "[1, 2]"}, "migration": {}}
        source = rng.choice(
            [
                ("graph", '"ring"'),
                ("matrix", "[[0, 1], [1, 0]]"),
                ("edges", "[[1, 2, 1], [2, 1, 1]]"),
            ]
        )
        data["migration"].update([source, *[("dispersal", '"biased"')] * rng.randint(0, 1)])
        for title in rng.choices(list(keys), k=rng.randint(1, 2)):
            data[title][rng.choice(keys[title])] = rng.choice(values)
        tables = ("\n".join(f"{k} = {v}" for k, v in table.items()) for table in data.values())
        try:
            outcomes.add(load(write(text(*tables))).size)
        except InputError:
            outcomes.add("refused")
    assert outcomes == {2, "refused"}


AWKWARD = Model(
    ["E*x*(exp(1) - abs(x - lambda)*x)", "richards", "decay"],
    {(1, 2): "1/3", (2, 3): "sqrt(2)*g", (3, 1): 1e-12, (1, 3): "2.00000000000000000001"},
    parameters={"mu": [0, 0.5, 0], "r": [0, 2, 3]},
    dispersal="biased",
    theta=[1, 2, 3, "t"],
    names=['A&"B"', "=1+1", "Île\\😀"],
    name="a\nb\x7f",
)


@pytest.mark.parametrize("name", [*example_paths(), None])
def test_a_saved_model_reads_back_the_same(write, name):
    model = load(f"example:{name}") if name else AWKWARD
    assert load(write(model_to_toml(model))) == model
    assert model_from_data(json.loads(json.dumps(model_to_data(model)))) == model


def test_saved_data_cannot_name_a_file():
    data = model_to_data(AWKWARD) | {"migration": {"file": "flows.csv"}}
    with pytest.raises(InputError, match="cannot name other files"):
        model_from_data(data)
