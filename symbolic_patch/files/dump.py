"""A model as exact, self-contained data, and as a model file."""

import json
from collections.abc import Sequence
from typing import Any

import sympy

from symbolic_patch.errors import InputError
from symbolic_patch.files.modelfile import VERSION, build
from symbolic_patch.files.patches import KEYS
from symbolic_patch.model.labels import numbered
from symbolic_patch.model.laws import Law
from symbolic_patch.model.model import Model, require_model
from symbolic_patch.syntax.formula import NUMBER, format_formula
from symbolic_patch.syntax.symbols import POPULATION

_WIDTH = 100


def model_to_data(model: Model) -> dict[str, Any]:
    """The tables of a model file, ready for JSON: every value is text that spells it exactly."""
    require_model(model)
    named = model.names != numbered(model.size)
    patches: dict[str, Any] = {"names": list(model.names)} if named else {"count": model.size}
    laws = {law: _law_text(law) for law in {patch.law for patch in model.patches}}
    patches["growth"] = _one_or_all([laws[patch.law] for patch in model.patches])
    columns: dict[str, list[str]] = {}
    for i, (_, law, values) in enumerate(model.patches):
        for parameter, value in zip(law.parameters, values, strict=True):
            if parameter.name not in columns:
                columns[parameter.name] = [""] * model.size
            columns[parameter.name][i] = _text(value)
    for key, column in columns.items():
        if key in KEYS:
            raise InputError(f"a model with a parameter named {key} cannot be saved; rename it")
        patches[key] = _one_or_all(column)
    ends: Sequence[Any] = model.names if named else range(1, model.size + 1)
    migration: dict[str, Any] = {
        "edges": [[ends[a], ends[b], _text(rate)] for a, b, rate in model.network.arcs]
    }
    if model.flux != POPULATION:
        migration["flux"] = _text(model.flux)
    if model.theta is not None:
        migration |= {"dispersal": "biased", "theta": _one_or_all(list(map(_text, model.theta)))}
    return {"version": VERSION, "name": model.name, "patches": patches, "migration": migration}


def model_from_data(data: Any) -> Model:
    """The inverse of `model_to_data`. It reads no file."""
    if not isinstance(data, dict):
        raise InputError("a saved model must hold the tables of a model file")
    return build(data, None, [])


def model_to_toml(model: Model) -> str:
    """A model file that `load` reads back as the same model."""
    data = model_to_data(model)
    lines = [f"version = {VERSION}", *([f"name = {_string(model.name)}"] if model.name else [])]
    for title in ("patches", "migration"):
        lines += ["", f"[{title}]"]
        for key, value in data[title].items():
            if key == "edges":
                lines.append("# from, to, rate")
                items = [f"[{_string(a)}, {_string(b)}, {_value(rate)}]" for a, b, rate in value]
            elif isinstance(value, list):
                items = list(map(_string if key == "names" else _value, value))
            else:
                lines.append(f"{key} = {_value(str(value))}")
                continue
            line = f"{key} = [{', '.join(items)}]"
            long = [f"{key} = [", *(f"  {item}," for item in items), "]"]
            lines += [line] if len(line) <= _WIDTH else long
    return "\n".join(lines) + "\n"


def _law_text(law: Law) -> str:
    return law.name or law.text or format_formula(law.expr)


def _one_or_all(values: list[str]) -> str | list[str]:
    distinct = set(values) - {""}
    return distinct.pop() if len(distinct) == 1 else values


def _text(value: sympy.Expr) -> str:
    """A decimal where one is exact, and a formula otherwise."""
    if value.is_Rational and value.q > 1 and 10**30 % value.q == 0:
        digits = str(abs(value.p) * (10**30 // value.q)).rjust(31, "0")
        return f"{'-' * (value.p < 0)}{digits[:-30]}.{digits[-30:].rstrip('0')}"
    return format_formula(value)


def _value(text: str) -> str:
    """Unquoted if every TOML reader would keep its digits."""
    return text if NUMBER.fullmatch(text) and len(text) < 16 else _string(text)


def _string(text: str | int) -> str:
    # TOML's escapes are JSON's, except that it forbids a raw DEL.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
