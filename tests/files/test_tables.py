"""Tables as people save them give the model of the clean ones, or a message."""

import csv
import io
import random
from fractions import Fraction

import openpyxl
import pytest

from symbolic_patch import InputError, Model, load


@pytest.fixture
def read(write):
    def load_tables(patches=None, flows=None, patch_keys="", flow_keys="", growth='"logistic"'):
        if patches is not None:
            patch_keys += f'\nfile = "{write(patches, "p.csv").name}"'
        flow_keys += (
            f'\nfile = "{write(flows, "f.csv").name}"' if flows is not None else '\ngraph = "ring"'
        )
        return load(write(f"[patches]\ngrowth = {growth}\n{patch_keys}\n[migration]\n{flow_keys}"))

    return load_tables


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
        for cell in (cell for row in page for cell in row if cell.data_type == "f"):
            cell.data_type = "s"  # =1+1 is a name here
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def saved(rows, rng):
    """The rows as some spreadsheet might save them. Fractions are numbers."""
    title = rng.choice([[], [["Survey of 2020"]], [["Survey of 2020"], []]])
    if rng.random() < 0.1:
        cells = [[float(c) if isinstance(c, Fraction) else c for c in row] for row in rows]
        return workbook(data=title + cells)
    delimiter, mark = rng.choice([",.", ";,", ";.", "\t.", "\t,", ",,"])
    pad = rng.choice(["", " "])
    lines = [
        [pad + (str(float(c)).replace(".", mark) if isinstance(c, Fraction) else c) for c in row]
        for row in rows
    ]
    lines.insert(rng.randint(1, len(lines)), rng.choice([[], ["", "", ""]]))
    stream = io.StringIO()
    style = {"lineterminator": rng.choice(["\n", "\r\n", "\r"]), "quoting": rng.randint(0, 1)}
    csv.writer(stream, delimiter=delimiter, **style).writerows(title + lines)
    return stream.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def test_random_tables_in_random_spellings(read):
    rng = random.Random(4)

    def number():
        return Fraction(rng.randint(1, 99999), 100)

    for trial in range(300):
        pool = (
            ["A&B", "50%", "Île d'Yeu", "=1+1", "a, b", "<b>", "x;y"],
            ["10", "20", "35", "7", "99"],
        )
        names = rng.sample(rng.choice(pool), rng.randint(2, 5))
        values = {key: {name: number() for name in names} for key in "rK"}
        rates = {(a, b): number() for a in names for b in names if a != b}
        case = rng.choice([str, str.upper, str.lower])
        columns = rng.sample(["name", "r", "K", "note"], 4)
        cells = values | {"name": {n: n for n in names}, "note": dict.fromkeys(names, "dry")}
        patches = [list(map(case, columns)), *([cells[c][n] for c in columns] for n in names)]
        down, across = rng.sample(names, len(names)), rng.sample(names, len(names))
        if rng.random() < 0.5:
            flows = [[rng.choice(["", "site"]), *across]]
            flows += [[a, *(rates.get((a, b), number()) for b in across)] for a in down]
        else:
            flows = [list(map(case, ["to", "from", "rate"]))]
            flows += [[b, a, rate] for (a, b), rate in rates.items()]
        model = read(saved(patches, rng), saved(flows, rng), flow_keys='rows = "from"')
        assert model == Model("logistic", rates, parameters=values, names=names), trial


def test_damaged_tables_are_read_or_refused(read):
    rng, outcomes = random.Random(5), set()
    tables = ["name,r,K\na,1,2\nb,3,4\n", ",a,b\na,0,1\nb,2,0\n", "from,to,rate\na,b,1\nb,a,2\n"]
    tables += ["0,1\n2,0\n", "1,2,1\n2,1,3\n"]
    for _ in range(700):
        pair = [list(tables[0]), list(rng.choice(tables[1:]))]
        for damaged in rng.choices(pair, k=rng.randint(1, 4)):
            at = rng.randrange(len(damaged) + 1)
            damaged[at : at + rng.randint(0, 3)] = rng.choice([*',;\t\n" .-0a²', ""])
        try:
            outcomes.add(read(*map("".join, pair), flow_keys=rng.choice(['rows = "to"', ""])).size)
        except InputError:
            outcomes.add("refused")
    assert {2, "refused"} <= outcomes


@pytest.mark.parametrize(
    "flows",
    [
        "0 1 2\n3   0 4\n5 6 0",
        "-,1,2\n3,-,4\n5,6,-",
        ",1,2\n3,,4\n5,6,",
        "NA,1.0,2\n3,NA,4\n5,6,NA",
        "0,1,2\n0,1,2\n3,0,4\n5,6,0",
        "V1,V2,V3\n0,1,2\n3,0,4\n5,6,0",
        "a b c\na 0 1 2\nb 3 0 4\nc 5 6 0",
        ",A,B,C\na,0,1,2\nb,3,0,4\nc,5,6,0",
        ",3,1,2\n2,4,3,0\n1,2,0,1\n3,0,5,6",
        '"","X7","X8","X9"\n"7",0,1,2\n"8",3,0,4\n"9",5,6,0',
        "sep=|\n# from, to\n0|1|2\n3|0|4\n5|6|0",
        "1,2,1\n1,3,2\n2,1,3\n2,3,4\n3,1,5\n3,2,6",
    ],
)
def test_layouts_of_one_network(read, flows):
    rates = [arc.rate for arc in read(flows=flows, flow_keys='rows = "from"').network.arcs]
    assert rates == [1, 2, 3, 4, 5, 6]


def test_k_and_K_are_two_parameters(read):
    model = read("k,K\n1,2\n3,4", growth='"k*x*(1 - x/K)"')
    assert [patch.values for patch in model.patches] == [(2, 1), (4, 3)]
    assert [s.name for s in read("k\n1\n3", growth='"k*x*(1 - x/K)"').symbols] == ["K1", "K2"]


def test_laws_by_row_leave_the_cells_of_other_laws_empty(read):
    model = read("growth,r,K,mu\nRichards,1,2,3\n,4,5,\ndecay,6,NA,")
    assert [patch.values for patch in model.patches] == [(2, 3, 1), (5, 4), (6,)]


def test_columns_under_other_names(read):
    patches = "code,Area (ha),growth\nb,1,2\na,3,4"
    flows = "i;j;n;length\na;b;6;2\nb;a;1;4\na;a;9;1"
    keys = 'from = "j"\nto = "i"\nrate = "n/length"'
    model = read(patches, flows, 'K = "Area (ha)"\nr = "2*growth"', keys)
    edges = {("b", "a"): 3, ("a", "b"): 0.25}
    assert model == Model(
        "logistic", edges, parameters={"K": [1, 3], "r": [4, 8]}, names=["b", "a"]
    )


def test_marks_that_could_group_thousands(read):
    assert read("r;K\n0,5;1.234,5\n1,234;2 000").patches[0].values[0] == Fraction(2469, 2)
    assert read("r;K\n1,234;2\n1;2", patch_keys='decimal = ","').patches[0].values[1] == Fraction(
        617, 500
    )
    assert read('r,K\n0.5,"1,234"\n1,2').patches[0].values[0] == 1234


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"patches": "r;K\n1,234;2\n1;2"}, "line 2, column r: '1,234' can be read in two ways"),
        ({"patches": "r;K\n1.234;2\n1;2"}, "two ways"),
        ({"patches": "name,r,K\na,1,5,2\nb,2,5,3"}, "line 2: it has 4 cells"),
        ({"patches": "r,K\n1,N/A\n1,2"}, "line 2, column K: the value is missing"),
        ({"patches": "r,K\n1,1/2/2020\n1,2"}, "is a date"),
        ({"patches": "r,K,K\n1,2,3\n1,2,3"}, "2 columns could be K"),
        ({"patches": "r,K\n1,2\nr,K\n1,2"}, "header is repeated"),
        ({"patches": "name,r,K\na,1,2\nb,1,2\nTotal,2,4"}, "remove the row"),
        ({"patches": "1,2\n3,4\n5,6"}, "needs a header"),
        ({"patches": "r,K\n1,2\n1,2", "patch_keys": "r = 3"}, "keep one"),
        ({"patches": b"\xd0\xcf\x11\xe0"}, "save it as .xlsx"),
        ({"patches": "r\n" + "1\n" * 300_000}, "too many rows"),
        ({"patches": b"PK\x03\x04"}, "not a readable .xlsx"),
        ({"patches": workbook(one=[["r"], [1]], two=[["r"], [2]])}, "'one', 'two'"),
        ({"flows": "0,1,\n1,0,1\n1,1,0"}, "line 1, column 3: the value is missing"),
        ({"flows": "0,1,2,3\n1,0,1,2\n2,1,0,1\n3,2,1,0"}, "labelled = true"),
        ({"flows": "0,10,20,35\n10,0,1,2\n20,3,0,4\n35,5,6,0"}, "labelled = true"),
        ({"flows": "1,2,5\n2,3,5\n3,1,5"}, "a matrix or an edge list"),
        ({"flows": ",a,b\na,0,1\nc,1,0"}, "only one has 'b', 'c'"),
        ({"flows": ",a,b\nb,1,0\na,0,1", "patch_keys": "r = [1, 2]"}, "give `names`"),
        ({"flows": "i,j,n\na,b,1\nb,a,1\nb,c,1\nc,b,1"}, 'from = "…"'),
        ({"flows": "from,to,km\na,b,1\nb,a,1"}, 'rate = "km"'),
        ({"flows": "from,to,km\na,b,1\nb,a,1", "flow_keys": 'rate = "kms"'}, "mean 'km'"),
        ({"patches": "name,r\nbay,1\nb,2", "flows": ",bya,b\nbya,0,1\nb,1,0"}, "mean 'bay'"),
    ],
)
def test_ambiguous_tables_name_the_cause(read, tables, cause):
    with pytest.raises(InputError, match=cause):
        read(**tables)
