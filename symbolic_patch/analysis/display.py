"""How results show in Jupyter. Each number is rounded to a few of its proved digits."""

from html import escape
from typing import TYPE_CHECKING, Any

import mpmath

from symbolic_patch.model.display import stacked
from symbolic_patch.syntax.numerals import short

if TYPE_CHECKING:
    from symbolic_patch.analysis.results import Analysis, CriticalRates, Equilibrium, Reproduction

_DIGITS = 12
_ROWS = 20


def _plain(value: Any, digits: int) -> str:
    return short(value, min(digits, _DIGITS))


def _number(value: Any, digits: int) -> str:
    if mpmath.isinf(value):
        return r"\infty" if value > 0 else r"-\infty"
    mantissa, _, power = _plain(value, digits).partition("e")
    return mantissa + (rf"\times 10^{{{int(power)}}}" if power else "")


def _named(values: dict[str, Any], digits: int) -> list[str]:
    known = [f"{name} = {_number(v, digits)}" for name, v in values.items() if v is not None]
    return [r", \quad ".join(known)] if known else []


def _critical_lines(result: "CriticalRates") -> list[str]:
    lines = [
        rf"\varepsilon_{{{i}}} = {_number(rate, result.digits)}"
        + (rf" \quad \text{{(multiplicity {times})}}" if times > 1 else "")
        for i, (rate, times) in enumerate(zip(result.rates, result.multiplicities, strict=True), 1)
    ]
    signs = r"\,".join(f"{{{sign}}}" for sign in result.signs)
    status = "proved complete" if result.proved else "not proved complete"
    return [
        *(lines or [r"\text{no critical rate}"]),
        rf"\text{{signs }} {signs}, \quad \text{{list {status}}}",
    ]


def critical_latex(result: "CriticalRates") -> str:
    return stacked(_critical_lines(result))


def analysis_latex(result: "Analysis") -> str:
    digits = result.digits
    ends = {
        "T(0)": result.total_at_zero,
        "T'(0)": result.slope_at_zero,
        r"T(\infty)": result.total_at_infinity,
    }
    extrema = [
        rf"T({_number(e.rate, digits)}) = {_number(e.total, digits)} \quad \text{{({e.kind})}}"
        for e in result.extrema
    ]
    events = {
        r"\varepsilon_{\mathrm{ext}}": result.extinction_rate,
        r"\varepsilon_{\mathrm{fold}}": result.fold,
    }
    return stacked(
        _named(ends, digits) + _critical_lines(result.critical) + extrema + _named(events, digits)
    )


def reproduction_latex(result: "Reproduction") -> str:
    values = {
        "R_0(0)": result.at_zero,
        r"R_0(\infty)": result.at_infinity,
        r"R_0(\varepsilon)": result.value,
        r"\varepsilon_{R_0 = 1}": result.threshold,
    }
    return stacked(_named(values, result.digits))


def equilibrium_html(result: "Equilibrium") -> str:
    """A table, marked so that Jupyter does not take a name with dollar signs for mathematics."""
    rows = [
        (f"<code>{escape(name)}</code>", _plain(value, result.digits))
        for name, value in zip(result.names[:_ROWS], result.populations, strict=False)
    ]
    if len(result.names) > _ROWS:
        rows.append((f"{len(result.names) - _ROWS} more", "…"))
    rows.append(("<b>total</b>", _plain(result.total, result.digits)))
    rate = _plain(result.rate, result.digits)
    caveat = "" if result.proved else "<caption>other equilibria are not excluded</caption>"
    body = "".join(f"<tr><td>{name}</td><td>{value}</td></tr>" for name, value in rows)
    head = f"<tr><th>patch</th><th>population at ε = {rate}</th></tr>"
    return f'<table class="tex2jax_ignore mathjax_ignore">{caveat}{head}{body}</table>'
