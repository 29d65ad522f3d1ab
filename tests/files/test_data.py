"""Public data files, as they were published."""

import pytest
import sympy

from symbolic_patch import InputError, load


@pytest.fixture
def read(write, shared):
    def load_data(file, keys, patches="K = 1"):
        patches = patches.replace("DATA", str(shared / "data"))
        migration = f"file = '{shared / 'data' / file}'\n{keys}"
        return load(
            write(f'[patches]\ngrowth = "logistic"\nr = 1\n{patches}\n[migration]\n{migration}')
        )

    return load_data


def rate(model, source, target):
    ends = model.names.index(source), model.names.index(target)
    return next(arc.rate for arc in model.network.arcs if arc[:2] == ends)


def shape(model):
    return model.size, len(model.network.arcs)


def test_numeric_labels_and_counts(read):
    model = read("belgium_commuters.csv", 'rows = "from"\ndivide_by = "total"', 'K = "total"')
    assert shape(model) == (11, 110)
    assert rate(model, "10000", "20001") * model.patches[0].values[0] == 36116


def test_a_long_table_with_its_own_column_names(read):
    model = read("MOBPRO_ETP.csv", 'from = "i"\nto = "j"\nrate = "Fij"')
    assert shape(model) == (12, 109)
    assert rate(model, "T1", "T10") == 8297


def test_distances(read):
    keys = 'kernel = "exp(-d/200)"\ncutoff = 300\n'
    patches = "file = 'DATA/bodie_territories.csv'\nK = 'territories'"
    with pytest.raises(InputError, match="4 strongly connected parts"):
        read("inter_patch_distances.txt", keys, patches)
    model = read("inter_patch_distances.txt", keys.replace("300", "723"), patches)
    assert sum(patch.values[0] for patch in model.patches) == 441
    assert rate(model, "1", "2") == sympy.exp(-sympy.Rational("613.7456") / 200)


@pytest.mark.parametrize(
    ("file", "size"), [("diversions.csv", (45, 118)), ("new_hope_flowlines.csv", (663, 1474))]
)
def test_rivers_that_flow_one_way(read, file, size):
    for keys in "", "rate = 1":
        with pytest.raises(InputError, match="(?s)irreducible.*upstream|upstream.*irreducible"):
            read(file, keys)
    assert shape(read(file, "rate = 1\nupstream = 0.1")) == size


def test_dense_matrices(read):
    reefs = read("reefFlow.csv", 'rows = "from"')
    assert shape(reefs) == (321, 57432)
    assert rate(reefs, "2", "1") == sympy.Rational("0.011288468")
    assert shape(read("chile_loco.csv", 'rows = "to"')) == (89, 4278)
