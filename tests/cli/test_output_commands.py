"""simulate, plot and report."""

import csv

import pytest

TWO = "example:two_patches"


def test_simulate_writes_csv_with_harmless_headers(cli, write, tmp_path):
    patches = 'growth = "logistic"\nr = 1\nK = 2\nnames = ["=1+1", "total"]'
    model = write(f'[patches]\n{patches}\n[migration]\ngraph = "chain"')
    cli(
        "simulate",
        model,
        "--rate",
        "1/2",
        "--start",
        "1,3",
        "--until",
        "30",
        "-o",
        tmp_path / "t.csv",
    )
    header, first, *_, last = csv.reader((tmp_path / "t.csv").read_text().splitlines())
    assert header == ["time", "total", "reduced_total", "x_=1+1", "x_total"]
    assert first == ["0", "4", "4", "1", "3"]
    assert list(map(float, last)) == pytest.approx([30, 4, 4, 2, 2])


def test_simulate_prints_csv_or_json(cli):
    arguments = ("simulate", "example:sis", "--rate", "1", "--points", "3")
    lines = cli(*arguments).stdout.splitlines()
    columns = cli(*arguments, "--json").json["columns"]
    assert len(lines) == 4 and lines[0].split(",") == list(columns) and len(columns) == 9


@pytest.mark.parametrize(
    "name, start, options",
    [
        ("a.svg", b"<?xml", ["--between", "1/100:10"]),
        ("b.PDF", b"%PDF", ["--kind", "trajectory", "--rate", "2", "--until", "1"]),
        (
            "c.png",
            b"\x89PNG",
            ["--kind", "regions", "--vary", "r1=1:9", "--vary", "r2=1:9", "--log"],
        ),
    ],
)
def test_plot_writes_each_format(cli, tmp_path, name, start, options):
    assert cli("plot", TWO, "-o", tmp_path / name, *options, "--json").json["file"].endswith(name)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["plot", TWO, "-o", "x.jpg"], ".svg, .png or .pdf"),
        (["plot", TWO, "-o", "no/x.png"], "no folder"),
        (["plot", TWO, "-o", "x.png", "--rate", "1"], "the total figure has no such option"),
        (["plot", TWO, "-o", "x.png", "--kind", "trajectory"], "rate: the trajectory figure needs"),
        (["plot", TWO, "-o", "x.png", "--between", "0:1"], "cannot start at 0"),
        (["plot", TWO, "-o", "x.png", "--between", "2"], "LOW:HIGH"),
        (["plot", TWO, "-o", "x.png", "--kind", "regions", "--vary", "r1=1:2"], "2 parameters"),
        (["plot", "example:five_crossings", "-o", "x.png", "--kind", "phase"], "needs 2 patches"),
        (["plot", "example:two_patches_symbolic", "-o", "x.png"], "no value for"),
        (["plot", "absent.csv", "-o", "x.png"], "cannot be read"),
        (["report", TWO, "-o", "x.docx"], ".html, .tex or .pdf"),
        (["simulate", TWO, "--rate", "-1", "-o", "x.csv"], "rate"),
    ],
)
def test_bad_input_writes_nothing(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    assert message in cli(*arguments, status=2).stderr
    assert not list(tmp_path.iterdir())


def test_an_unproved_report_is_written_and_says_so(cli, write, tmp_path):
    patches = 'growth = "blumberg"\nr = [1, 20]\nK = [16, 1]\nmu1 = 2\nmu3 = 1'
    model = write(f'[patches]\n{patches}\n[migration]\ngraph = "chain"')
    assert (
        cli("report", model, "-o", tmp_path / "r.html", "--json", status=3).json["proved"] is False
    )
    assert "<strong>Not proved.</strong>" in (tmp_path / "r.html").read_text("utf-8")


def test_a_report_does_not_state_an_unproved_constant_total(cli, write, tmp_path):
    patches = 'growth = "blumberg"\nr = [1, 3]\nK = 5\nmu1 = 2\nmu3 = 1'
    model = write(f'[patches]\n{patches}\n[migration]\ngraph = "chain"')
    cli("report", model, "-o", tmp_path / "r.html", status=3)
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "may be missing from 0 to ∞" in page and "T(0) at every rate" not in page
