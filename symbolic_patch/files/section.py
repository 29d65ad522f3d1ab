"""A table of a model file, whose keys are checked as they are read."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from symbolic_patch.errors import InputError, quoted, suggestion
from symbolic_patch.model.model import require_choice


@dataclass(frozen=True)
class Section:
    place: str
    data: dict[str, Any]

    def __contains__(self, key: str) -> bool:
        return key in self.data

    def allow(self, keys: Collection[str]) -> None:
        for key in self.data:
            if key not in keys:
                raise InputError(f"{self.place}: unknown key {quoted(key)}{suggestion(key, keys)}")

    def forbid(self, keys: Collection[str], reason: str) -> None:
        for key in keys:
            if key in self.data:
                raise InputError(f"{self.place} {key}: {reason}")

    def section(self, key: str) -> "Section":
        if not isinstance(self.data.get(key), dict):
            raise InputError(f"a model needs one [{key}] table")
        return Section(f"[{key}]", self.data[key])

    def text(self, key: str) -> str | None:
        return self.typed(key, str, "text in quotes")

    def choice(self, key: str, choices: Sequence[str]) -> str | None:
        text = self.text(key)
        value = text and text.strip().lower()
        require_choice(f"{self.place} {key}", value, choices, optional=True)
        return value

    def typed(self, key: str, kind: type, wording: str) -> Any:
        value = self.data.get(key)
        if value is not None and type(value) is not kind:
            raise InputError(f"{self.place} {key}: must be {wording}, not {quoted(value)}")
        return value
