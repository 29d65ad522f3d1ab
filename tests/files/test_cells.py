import csv
import io

import pytest

from symbolic_patch.files.cells import csv_text, plain_cell


@pytest.mark.parametrize("text", ["=1+1", "+-+", "-A1", "@SUM(A1)", " =1", "\tx"])
def test_formulas_are_disarmed(text):
    assert plain_cell(text) == "'" + text


def test_numbers_and_ordinary_text_survive():
    row = ["-1.5e-3", "-inf", "Île d'Yeu", 'a,"b"', "two\nlines", ""]
    assert list(csv.reader(io.StringIO(csv_text([row])))) == [row]
