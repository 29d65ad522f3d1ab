import html
import json
import os
import re
import shutil
import subprocess
import unicodedata

import pytest
from typeset import compile_tex, needs_pdflatex, text_of

import symbolic_patch as sp
from symbolic_patch.present.tex_text import _LATIN, _MATH
from symbolic_patch.present.web_page import mathml

NAMES = ["A&B", "50%", "north_reef", "<b>", "=1+1", "Île d'Yeu", "Москва", "</script>$x$\\input"]
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")

# Uses the page as a reader would. Its own policy admits no second script, so the copy drops it.
DRIVER = """<script>(async () => {
  let copied;
  navigator.clipboard.writeText = async (text) => { copied = text; };
  const button = document.querySelector("button"), slider = document.querySelector("input");
  button.click();
  await new Promise((done) => setTimeout(done, 50));
  const rows = (value) => {
    slider.value = value;
    slider.dispatchEvent(new Event("input"));
    return [...document.querySelector(".explorer table").rows].map(
      (row) => [row.cells[0].textContent, Number(row.cells[2].textContent)]);
  };
  const [above, below] = [...document.querySelector("mfrac").children].map(
    (part) => part.getBoundingClientRect());
  document.title = JSON.stringify({
    copied, label: button.textContent, slow: rows(0), fast: rows(slider.max),
    stacked: above.bottom <= below.top, bold: document.querySelectorAll("b").length,
    images: [...document.images].map((image) => image.naturalWidth > 0),
  });
})()</script>"""


@pytest.fixture(scope="module")
def named():
    parameters = {"r": 1, "K": list(range(1, 9))}
    return sp.Model("logistic", "ring", parameters=parameters, names=NAMES, name="R&D <b> 100%")


@pytest.fixture(scope="module")
def page(named, tmp_path_factory):
    path = tmp_path_factory.mktemp("html") / "report.html"
    sp.report(named, path)
    return path


def browse(path):
    if not CHROMIUM:
        pytest.skip("chromium is absent")
    flags = ["--headless", "--disable-background-networking", "--disable-component-update"]
    flags += ["--no-first-run", "--disable-gpu", f"--user-data-dir={path.parent / 'profile'}"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    command = [CHROMIUM, *flags, "--virtual-time-budget=1000", "--dump-dom", path.as_uri()]
    return subprocess.run(command, capture_output=True, timeout=180, check=True).stdout.decode()


def test_the_page_is_one_file_that_refers_to_nothing(page):
    text = page.read_text("utf-8")
    assert "Migration lowers the total at every rate" in text
    assert not re.search(r'https?:|href=|src="(?!data:)|url\(|@import', text)
    assert text.count("<script") == text.count("</script") == 1 and "<b>" not in text


def test_the_page_runs_its_script_under_its_own_policy(page):
    assert browse(page).count('class="bar"') == len(NAMES)


def test_the_button_the_slider_and_the_mathematics_in_a_browser(page):
    copy = page.with_name("driven.html")
    text = re.sub("<meta http-equiv.*", "", page.read_text("utf-8"))
    copy.write_text(text + DRIVER, "utf-8")
    seen = json.loads(html.unescape(re.search("<title>(.*)</title>", browse(copy))[1]))
    assert seen["copied"].startswith(r"\frac{dx_i}{dt}") and seen["label"] == "Copied"
    assert [name for name, _ in seen["slow"]] == NAMES and seen["bold"] == 0
    assert [x for _, x in seen["slow"]] == pytest.approx(range(1, 9), rel=0.05)
    mixed = 8 / sum(1 / K for K in range(1, 9))
    assert [x for _, x in seen["fast"]] == pytest.approx([mixed] * 8, rel=0.05)
    assert seen["stacked"] and seen["images"] == [True] * 3


@needs_pdflatex
def test_names_come_out_of_the_pdf_as_they_went_in(named, tmp_path):
    sp.report(named, tmp_path / "my report #1.tex")
    (tmp_path / "my report #1.tex").rename(tmp_path / "report.tex")
    assert "Overfull \\hbox" not in compile_tex(tmp_path / "report.tex")
    text = unicodedata.normalize("NFC", text_of(tmp_path / "report.pdf")).replace("’", "'")
    table = text[text.index("The model") : text.index("Entry (i, j)")]
    assert all(name.replace(" ", "") in table.replace(" ", "") for name in NAMES)


@needs_pdflatex
def test_any_character_compiles(tmp_path):
    document = sp.Document("".join(map(chr, range(32, 127))))
    document.text(" ".join([*_LATIN, *_MATH, "北", "😀", "ộ", "\x00", "\u202e", "x₁ⁿ", "ש"]))
    document.table(["[", "*"], [["[1]", "\\\\"], ["*", "a\n\nb"]])
    document.save(tmp_path / "all.pdf")
    assert "北" in text_of(tmp_path / "all.pdf")


def test_a_numeric_model_shows_the_formulas_in_symbols_with_their_values(tmp_path):
    analysis = sp.report(sp.load("example:two_patches"), tmp_path / "r.tex")
    source = (tmp_path / "r.tex").read_text("utf-8")
    threshold = sp.quantity(sp.load("example:two_patches_symbolic"), "threshold")
    assert threshold.latex in source and "Here 0.2243589744." in source
    assert "0.224358974358974358974358974359" in source and analysis.critical.proved


def test_a_symbolic_model_gets_formulas_and_regions(tmp_path):
    assert sp.report(sp.load("example:two_patches_symbolic"), tmp_path / "r.html") is None
    text = (tmp_path / "r.html").read_text("utf-8")
    assert "<h2>Regions</h2>" in text and "<h2>Critical rates</h2>" not in text


@needs_pdflatex
def test_a_report_on_746_patches_stays_short(shared, tmp_path):
    sp.report(sp.load(shared / "cases" / "river.toml"), tmp_path / "river.pdf")
    assert text_of(tmp_path / "river.pdf").count("\f") <= 4


@pytest.mark.parametrize("name", ["sis", "source_sink_quadratic", "mixed_laws", "blumberg"])
def test_the_converter_knows_all_latex_that_the_package_writes(name):
    model = sp.load(f"example:{name}")
    found = [f for r in sp.derive(model).values() for f in (r if isinstance(r, tuple) else [r])]
    for latex in [model._repr_latex_().strip("$"), *(formula.latex for formula in found)]:
        assert not re.search(r"\\|&amp;|\dpt<", mathml(latex)), latex


def test_without_pdflatex_the_message_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(sp.InputError, match="install TeX Live"):
        sp.report(sp.load("example:two_patches"), tmp_path / "r.pdf")
    assert not list(tmp_path.iterdir())
