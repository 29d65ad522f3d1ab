import sympy

SYMBOLIC = """
[patches]
growth = ["logistic", "sink"]
names = ["north", "50%\\\\x"]
[migration]
edges = [[1, 2, "a"], [2, 1, "b"]]
"""


def test_json_has_the_promised_formulas(cli, write):
    data = cli("derive", write(SYMBOLIC), "--json", "--order", 1).json
    formulas = data["formulas"]
    assert [entry["expr"] for entry in formulas["delta"]] == ["b", "a"]
    for name in ("slope_at_zero", "total_at_infinity", "threshold", "series_at_zero"):
        assert {"expr", "latex", "conditions"} <= set(formulas[name])
    a, b, r1, r2 = sympy.symbols("a b r1 r2")
    rate = sympy.sympify(formulas["extinction_rate"]["expr"])
    assert sympy.cancel(rate - r1 * r2 / (a * r2 - b * r1)) == 0
    assert data["classification"]["region"] is None and len(data["classification"]["regions"]) == 8


def test_numbers_name_the_region(cli, write):
    values = [f"--set={pair}" for pair in "r1=2 r2=1 K1=1 K2=1 a=6 b=2".split()]  # noqa: SIM905
    text = cli("derive", write(SYMBOLIC), *values).stdout
    assert "ε0 = 2/15 ≈ 0.133333333333" in text and "(L2)" in text
    data = cli("derive", write(SYMBOLIC), *values, "--json", "--digits", 5).json
    assert data["formulas"]["threshold"]["value"] == "0.13333"


def test_latex_has_only_comments_and_displays(cli, write):
    lines = cli("derive", write(SYMBOLIC), "--latex").stdout.splitlines()
    assert all(line.startswith(("% ", "\\[ ")) for line in lines if line)
    assert any(r"\varepsilon_0 = \frac" in line for line in lines)


def test_one_quantity_a_limit_or_sums(cli, write):
    def names(path, *options):
        return list(cli("derive", path, "--json", *options).json["formulas"])

    path = write(SYMBOLIC)
    assert names(path, "--quantity", "peak_rate") == ["peak_rate"]
    for fast in ("north", "migration"):
        assert names(path, "--fast", fast) == ["manifold", "reduced", "total", "slope", "limit"]
    one_law = write(SYMBOLIC.replace('"sink"', '"logistic"'), "logistic.toml")
    assert "slope_at_zero" in names(one_law, "--any-size")


def test_refusals(cli, write):
    path = write(SYMBOLIC)
    assert "'threshold'" in cli("derive", path, "--quantity", "thresold", status=2).stderr
    assert "SIS" in cli("derive", path, "--quantity", "r0", status=3).stderr
    assert "order" in cli("derive", path, "--order", 10**9, status=2).stderr
    assert "budget" in cli("derive", path, "--budget", "nan", status=2).stderr
    assert "one law" in cli("derive", path, "--any-size", status=2).stderr


def test_sums_are_read_back_with_plain_symbols(cli, write):
    path = write(SYMBOLIC.replace('"sink"', '"logistic"'))
    formulas = cli("derive", path, "--json", "--any-size").json["formulas"]
    names = {name: sympy.Symbol(name) for name in ("K", "r", "gamma", "n")}
    read = {name: sympy.sympify(entry["expr"], names) for name, entry in formulas.items()}
    assert str(read["total_at_zero"].subs(names["n"], 2).doit()) == "K[1] + K[2]"


def test_an_exact_decimal_is_not_called_approximate(cli):
    assert "T(0) = 17/5 = 3.4\n" in cli("derive", "example:two_patches").stdout


def test_a_label_follows_a_renamed_variable(cli, write):
    path = write(SYMBOLIC.replace('"a"', '"u"'))
    assert "h(u_b) = " in cli("derive", path, "--quantity", "crossing_criterion").stdout


def test_a_logarithm_is_not_turned_upside_down(cli, write):
    path = write(SYMBOLIC.replace('"sink"', '"x*(r*exp(-x/K) - 1)"'))
    assert "K2*log(r2)" in cli("derive", path, "--quantity", "total_at_zero").stdout
