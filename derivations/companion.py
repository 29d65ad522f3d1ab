"""What the scripts share: a document that follows a paper, and ends with its errata."""

import argparse
import re
import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

import symbolic_patch as sp

_EVIDENCE = {"proof": "proved", "sample": "agrees on samples", "counterexample": "erratum"}
_GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "epsilon": "ε", "theta": "θ"}
_GREEK |= {"lambda": "λ", "mu": "μ", "xi": "ξ", "sigma": "σ", "eta": "η"}
_NAMES = {"total_at_infinity": "T(∞)", "slope_at_zero": "T′(0)", "total_at_zero": "T(0)"}
_NAMES |= {"<=": "≤", ">=": "≥", "!=": "≠", "Delta": "Δ"}
_SUBSCRIPTS = str.maketrans("0123456789ijkn", "₀₁₂₃₄₅₆₇₈₉ᵢⱼₖₙ", "_")


def readable(text: str) -> str:
    """Names as a program writes them, such as gamma12, as a reader expects them."""
    for name, shown in _NAMES.items():
        text = text.replace(name, shown)
    text = re.sub(r"twin\(T([^()]*\([^()]*\))\)", r"T₂\1", text)  # the quadratic model
    text = re.sub(rf"\b({'|'.join(_GREEK)})(?![a-z])", lambda name: _GREEK[name[1]], text)
    index = r"(?<=\b[a-zKNTRα-ω])(\d{1,2}|_[ijkn]{1,2})\b"
    return re.sub(index, lambda found: found[0].translate(_SUBSCRIPTS), text)


def pair(growth: Any, rates: Sequence[Any] = ("gamma12", "gamma21"), **options: Any) -> sp.Model:
    """Two patches, with the rates into the first and into the second."""
    return sp.Model(growth, [[0, rates[0]], [rates[1], 0]], rows="to", **options)


def panels(count: int, columns: int = 1, height: float = 2.6) -> list[Any]:
    """Axes in a grid as wide as the page."""
    rows = -(-count // columns)
    figure = Figure(figsize=(7.4, height * rows), layout="constrained")
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def titled(axes: Sequence[Any], titles: Iterable[str]) -> Any:
    """Name the panels, and gather their legends into one below them."""
    entries = {}
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(readable(title), fontsize=9.5)
        for label in (ax.xaxis.label, ax.yaxis.label):
            label.set_size(9)
        if legend := ax.get_legend():
            for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
                entries.setdefault(text.get_text().partition("$ = ")[0], handle)
            legend.remove()
    labels = [label + "$" * (label.count("$") % 2) for label in entries]
    options = {"loc": "outside lower center", "ncols": 4, "frameon": False, "fontsize": 8.5}
    axes[0].figure.legend(entries.values(), labels, **options)
    return axes[0]


def number(value: Any, digits: int = 6) -> str:
    return "none" if value is None else f"{float(value):.{digits}g}".replace("-", "−")


def numbers(values: Iterable[Any], digits: int = 6) -> str:
    return ", ".join(number(value, digits) for value in values) or "none"


def signs(result: sp.CriticalRates) -> str:
    return " ".join(result.signs).replace("-", "−") + ("" if result.proved else " (not proved)")


class Companion(sp.Document):
    """A document named after its script, with the claims that the ledger has just checked."""

    def __init__(self, title: str, paper: str | None = None, ids: Any = None) -> None:
        script = Path(sys.argv[0])
        parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
        default = Path("build", script.stem + ".tex")
        parser.add_argument(
            "output", nargs="?", default=default, type=Path, help=".tex, .pdf or .html"
        )
        self.output = parser.parse_args().output
        self.output.parent.mkdir(parents=True, exist_ok=True)
        super().__init__(title)
        self.ledger = sp.verify(paper, ids=ids)
        for key in dict.fromkeys(claim.paper for claim in self.ledger.claims):
            source = self.ledger.papers[key]
            self.text(
                f"{source.authors}, “{source.title}”; {source.version}.", lead=f"[{source.key}]"
            )
        self.text(
            f"The script {script.name} derived each formula below from the model, and computed "
            "each number. The migration rate is ε, and T(ε) is the total at equilibrium; a "
            "critical rate is an ε > 0 with T(ε) = T(0). Signs are those of T − T(0) as ε grows."
        )

    def text(self, text: str, *, lead: str = "") -> None:
        super().text(readable(text), lead=readable(lead))

    def table(self, header: Iterable[Any], rows: Iterable[Iterable[Any]]) -> None:
        header, *body = ([readable(str(cell)) for cell in row] for row in (header, *rows))
        super().table(header, body)

    def show(self, formulas: Any, place: str, words: str = "") -> None:
        """One formula or several, with the place where the paper has them."""
        found = [formulas] if isinstance(formulas, sp.Formula) else list(formulas)
        self.text(words or f"{found[0].title}.", lead=f"{place}.")
        if len(found) > 1 and sum(len(formula.latex) for formula in found) < 200:
            self.equation(r", \qquad ".join(formula.latex for formula in found))
        else:
            for formula in found:
                self.equation(formula.latex)

    def follow(self, formulas: Mapping[str, Any], **places: str) -> None:
        for name, place in places.items():
            self.show(formulas[name], place)

    def regions(self, model: sp.Model) -> None:
        for region in sorted(sp.classify(model).regions, key=lambda region: region.label):
            label = region.label or region.name.capitalize()
            self.text(f"{region.description}, if", lead=f"{label}.")
            self.equation(region.latex)

    def criterion(self, model: sp.Model, name: str, place: str) -> None:
        (found,) = (criterion for criterion in sp.criteria(model) if criterion.name == name)
        self.text(
            f"Suppose that {found.statement}. Then {found.implies}. Here the condition is",
            lead=f"{place}.",
        )
        self.equation(r", \qquad ".join(map(sp.to_latex, found.conditions)))

    def behaviours(self, models: Mapping[str, sp.Model], title: str) -> list[sp.Analysis]:
        """A table of the slope, the limit and all critical rates of each model."""
        analyses = [sp.analyze(model, 15) for model in models.values()]
        rows = [
            [name, *map(number, (a.total_at_zero, a.slope_at_zero, a.total_at_infinity))]
            + [numbers(a.critical.rates), signs(a.critical)]
            for name, a in zip(models, analyses, strict=True)
        ]
        self.table([title, "T(0)", "T′(0)", "T(∞)", "critical rates", "signs"], rows)
        return analyses

    def totals(self, models: Mapping[str, sp.Model], title: str, caption: str) -> None:
        """The table of `behaviours`, and T(ε) of each model."""
        analyses = self.behaviours(models, title)
        axes = panels(len(models), columns=min(len(models), 2 if len(models) == 4 else 3))
        for ax, model, analysis in zip(axes, models.values(), analyses, strict=True):
            sp.plot_total(model, ax=ax, analysis=analysis)
        self.figure(titled(axes, (f"{title} {name}" for name in models)), caption)

    def printed_values(self, prefix: str) -> None:
        """The numbers that a table of the paper prints, beside the recomputed ones."""
        claims = [c for c in self.ledger.claims if c.id.startswith(prefix) and c.id != prefix]
        labels = list(dict.fromkeys(value.label for claim in claims for value in claim.values))
        rows = []
        for claim in claims:
            cells = {
                v.label: f"{number(v.computed)} ({v.printed}){'' if v.agrees else ' *'}"
                for v in reversed(claim.values)
            }
            rows.append(
                [claim.id.removeprefix(prefix + "-"), *(cells.get(label, "") for label in labels)]
            )
        self.text(
            "Recomputed values, with the printed ones in brackets; a star marks a gap above 0.01."
        )
        self.table(["row", *labels], rows)

    def claim(self, id: str, *, checks: bool = False) -> None:
        """A claim of the ledger, with the verdict that its checks gave in this run."""
        claim = self.ledger[id]
        status = _EVIDENCE.get(claim.evidence, "open") + ", as read" * claim.as_read
        self.text(claim.statement, lead=f"{claim.location} ({status}).")
        if claim.verdict == "erratum":
            self._statement(claim.printed)
            if found := claim.counterexample:
                self.text(f"Counterexample {found.text}.")
            self.text(f"Correction: {claim.correction}")
            self._statement(claim.corrected)
        if claim.argument and checks:
            self.text(claim.argument)
        if checks:
            done = Counter(("passed" if c.passed else "FAILED", c.detail) for c in claim.checks)
            rows = ([count, *outcome] for outcome, count in done.items())
            self.table(["checks", "result", "evidence"], rows)

    def _statement(self, shown: Any) -> None:
        if not shown:
            return
        lines = [shown.latex]
        for word, parts in (("if", shown.conditions), ("where", shown.definitions)):
            for place, part in enumerate(parts):
                if place and len(lines[-1] + part.latex) < 170:
                    lines[-1] += rf", \quad {part.latex}"
                else:
                    lines.append(rf"\quad\text{{{'and' if place else word} }} {part.latex}")
        self.equation(r"\begin{aligned} &" + r" \\ &".join(lines) + r"\end{aligned}")

    def errata(self) -> None:
        self.heading("Errata")
        verdicts = Counter(claim.verdict for claim in self.ledger.claims)
        self.text(
            f"Of {verdicts.total()} claims, {verdicts['holds']} hold, {verdicts['open']} stay "
            f"open, and {verdicts['erratum']} need a correction, often only in an edge case. “As "
            "read” marks a fault that may come from the extraction of the text."
        )
        for claim in self.ledger.claims:
            if claim.verdict == "erratum":
                self.claim(claim.id)

    def finish(self) -> None:
        self.save(self.output)
        print(f"Wrote {self.output}.")
        if failed := [claim.id for claim in self.ledger.claims if not claim.confirmed]:
            sys.exit(f"No longer as the ledger records: {', '.join(failed)}")
