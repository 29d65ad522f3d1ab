"""The report on one model: its conclusion, numbers, figures, equations and formulas."""

import os
from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np

from symbolic_patch.analysis import analyze, branch, reproduction
from symbolic_patch.analysis.results import Analysis, Progress
from symbolic_patch.errors import InputError, UndecidedError
from symbolic_patch.model import display
from symbolic_patch.model.model import Model, is_sis, require_model
from symbolic_patch.present import tex
from symbolic_patch.present.account import remarks, reproduction_rows, total_of
from symbolic_patch.present.blocks import Slider
from symbolic_patch.present.conclusion import conclusion
from symbolic_patch.present.curve import landmarks, sample_rates
from symbolic_patch.present.document import Document, checked_target
from symbolic_patch.present.figures import most_changed, plot_populations, plot_total
from symbolic_patch.present.network_figure import plot_network
from symbolic_patch.present.phase_plane import plot_phase_plane
from symbolic_patch.present.report_formulas import add_formulas
from symbolic_patch.present.style import blank_axes
from symbolic_patch.syntax.formula import format_formula
from symbolic_patch.syntax.numerals import interval, real, short

_ROWS = 12
_SHOWN_DIGITS = 12
_LONGEST_CELL = 60


def report(
    model: Model,
    path: str | os.PathLike[str],
    *,
    digits: int = 30,
    max_bits: int = 1024,
    progress: Progress | None = None,
) -> Analysis | None:
    """Write the report as .html, .tex or .pdf, and return the analysis that it shows.

    A model that still has symbols gets its equations and formulas alone, and returns None.
    """
    require_model(model)
    target, kind = checked_target(path, Document.KINDS)
    if kind == "pdf":
        tex.pdflatex()
    say = progress or (lambda _: None)
    document, analysis = Document(model.name or "A patch model"), None
    if model.symbols:
        document.text("The model has symbols, so this report gives formulas and no numbers.")
    else:
        analysis = analyze(model, digits, max_bits=max_bits, progress=progress)
        document.text(conclusion(analysis, total_of(model)))
        say("drawing")
        _add_total(document, model, analysis)
        _add_populations(document, model, analysis)
    _add_model(document, model, analysis)
    say("deriving formulas")
    add_formulas(document, model)
    say(f"writing {target.name}")
    document.save(target)
    return analysis


def _add_total(document: Document, model: Model, analysis: Analysis) -> None:
    critical, digits = analysis.critical, min(analysis.digits, _SHOWN_DIGITS)

    def number(value: Any) -> str:
        return "undecided" if value is None else short(value, digits).replace("-", "−")

    caption = f"At equilibrium, {total_of(model)} T against the migration rate ε."
    document.figure(plot_total(model, ax=blank_axes(), analysis=analysis), caption)
    document.heading("Critical rates")
    if critical.proved and critical.signs == "0":
        document.text("T(ε) = T(0) at every rate.", lead="Proved.")
    elif critical.proved:
        claim = "These are all, and each digit is proved." if critical.rates else "There is none."
        document.text(f"A critical rate is an ε > 0 with T(ε) = T(0). {claim}", lead="Proved.")
    else:
        gaps = "; ".join(" to ".join(interval(ends, 4)) for ends in critical.undecided)
        gaps = gaps.replace("inf", "∞")
        document.text(f"A rate with T(ε) = T(0) may be missing from {gaps}.", lead="Not proved.")
    if critical.rates:
        words = {"+": "gain", "-": "loss", "?": "undecided"}
        sides = [words.get(sign, sign) for sign in critical.signs]
        rates = [real(rate, analysis.digits) for rate in critical.rates]
        spaced = [
            " ".join(r[i : i + _LONGEST_CELL] for i in range(0, len(r), _LONGEST_CELL))
            for r in rates
        ]
        rows = zip(spaced, critical.multiplicities, sides, sides[1:], strict=False)
        document.table(["critical rate ε", "multiplicity", "before", "after"], rows)

    document.heading("Limits and extrema")
    values = [
        ["T(0), isolation", number(analysis.total_at_zero)],
        ["T′(0), slow migration", number(analysis.slope_at_zero)],
        ["T(∞), perfect mixing", number(analysis.total_at_infinity)],
    ]
    values += [
        [f"local {e.kind}imum", f"T = {number(e.total)} at ε = {number(e.rate)}"]
        for e in analysis.extrema
    ]
    for name, rate in (("extinction", analysis.extinction_rate), ("fold", analysis.fold)):
        values += [[name, f"ε = {number(rate)}"]] if rate is not None else []
    if is_sis(model):
        values += reproduction_rows(reproduction(model, digits=digits), digits)
    state = "proved" if analysis.extrema_proved else "not proved"
    document.text(f"The list of extrema is {state} complete.")
    document.table(["quantity", "value"], values)


def _add_populations(document: Document, model: Model, analysis: Analysis) -> None:
    document.heading("Populations")
    rates = sample_rates(model, analysis)
    populations = branch(model, [0, *rates])
    isolated, found = populations[0], np.isfinite(populations[1:]).all(axis=1)
    rates, populations = rates[found], populations[1:][found]
    if rates.size:
        shown = most_changed(populations, _ROWS)
        first = np.searchsorted(rates, (landmarks(analysis) or [np.median(rates)])[0])
        chosen = f"The {_ROWS} patches that change most. " * (model.size > _ROWS)
        slider = Slider(
            caption=f"{chosen}Move the slider to change ε; the black marks are for ε = 0.",
            names=[model.names[i] for i in shown],
            rates=rates.tolist(),
            populations=[[float(f"{x:.6g}") for x in row] for row in populations[:, shown]],
            totals=populations.sum(axis=1).tolist(),
            isolated=isolated[shown].tolist(),
            total_at_zero=float(analysis.total_at_zero),
            first=int(first),
        )
        document._blocks.append(slider)
    figure = plot_populations(model, ax=blank_axes(), analysis=analysis)
    document.figure(figure, "The equilibrium of each patch against the migration rate.")
    if model.size == 2 and model.theta is None:
        with suppress(InputError, UndecidedError):  # not every pair has these curves
            caption = (
                "The equilibrium runs from A (isolation) to B (perfect mixing). "
                "On its curve the total equals T(0) at C, and is highest at M."
            )
            document.figure(plot_phase_plane(model, ax=blank_axes()), caption)


def _add_model(document: Document, model: Model, analysis: Analysis | None) -> None:
    document.heading("The model")
    document.text(" ".join([f"{model.summary()}.", *remarks(model, analysis)]))
    document.equation(display.system_latex(model))
    laws = Counter(patch.law for patch in model.patches)
    titles = {law: law.name or f"law {k}" for k, law in enumerate(laws, start=1)}
    for law, count in laws.most_common(_ROWS):
        document.text(f"Growth in {count} {'patch' if count == 1 else 'patches'} ({titles[law]}):")
        document.equation(display.law_latex(law))
    if len(laws) > _ROWS:
        document.text(f"{len(laws) - _ROWS} further laws are not shown.")

    given = [dict(zip(map(str, p.law.parameters), p.values, strict=True)) for p in model.patches]
    names = sorted({name for values in given for name in values}, key=str.swapcase)
    if model.size <= _ROWS:
        rows = [
            [i, patch.name, titles[patch.law], *(_cell(values.get(name)) for name in names)]
            for i, (patch, values) in enumerate(zip(model.patches, given, strict=True), start=1)
        ]
        document.table(["i", "patch", "law", *names], rows)
    elif names:
        spreads = ([name, *_spread([v[name] for v in given if name in v])] for name in names)
        document.table(["parameter", "least", "median", "greatest"], spreads)
    if model.size <= display.FEW_PATCHES:
        document.text("Entry (i, j) is the rate from patch j to patch i:")
        document.equation(display.matrix_latex(model))
    numeric = all(arc.rate.is_number for arc in model.network.arcs)
    scales = " A patch's area is its share δ, and a wider arc has a higher rate." * numeric
    document.figure(plot_network(model, ax=blank_axes()), f"The network.{scales}")


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if value.is_Rational and 10**20 % value.q == 0 and abs(value.p) < 10**15:
        return f"{float(value):.15g}"  # a decimal, as it was typed
    text = format_formula(value)
    return f"≈ {float(value):.10g}" if value.is_number and len(text) > 20 else text


def _spread(values: list[Any]) -> list[str]:
    if not all(value.is_number for value in values):
        return ["symbolic"] * 3
    return [f"{q:.6g}" for q in np.quantile(np.array(values, dtype=float), [0, 0.5, 1])]
