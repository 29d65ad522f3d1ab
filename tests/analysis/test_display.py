import math
import sys

import pytest

import symbolic_patch as sp

TWO = sp.load("example:two_patches")


def test_a_model_shows_its_equations():
    latex = TWO._repr_latex_()
    assert r"\frac{dx_i}{dt}" in latex and r"0 & 4 \\ 1 & 0" in latex
    large = sp.Model("gompertz", "ring", names=[f"${i}" for i in range(50)])._repr_latex_()
    assert "K_i" in large and large.count("$") == 2 and len(large) < 500


def test_an_analysis_as_mathematics_and_as_a_frame():
    analysis = sp.analyze(TWO)
    assert r"\varepsilon_{1} = 0.224358974359" in analysis._repr_latex_()
    table = analysis.to_frame()
    assert list(table.kind) == ["isolation", "max", "critical", "perfect mixing"]
    assert list(table.rate) == pytest.approx([0, 1 / 12, 35 / 156, math.inf])
    assert analysis.critical.to_frame().multiplicity.tolist() == [1]


def test_no_more_digits_show_than_were_proved():
    assert "= 0.224 " in sp.critical_rates(TWO, 3)._repr_latex_()


def test_names_stay_text_in_an_equilibrium():
    model = sp.Model("logistic", "chain", parameters={"r": 1, "K": [1, 2]}, names=["<i>", "A&B"])
    result = sp.equilibrium(model, 0)
    assert "&lt;i&gt;" in result._repr_html_() and "<i>" not in result._repr_html_()
    assert result.to_frame().population.to_dict() == {"<i>": 1, "A&B": 2}


def test_reproduction_numbers():
    result = sp.reproduction(sp.load("example:sis"))
    assert "R_0(0) = 3" in result._repr_latex_()
    assert result.to_frame().at_zero[0] == 3 and math.isnan(result.to_frame().value[0])


def test_without_pandas_the_message_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        sp.equilibrium(TWO, 0).to_frame()
