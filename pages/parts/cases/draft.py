"""A case while it is being edited: the contents of a case file, which may be invalid."""

import dataclasses
from collections.abc import Callable
from typing import Any

from core.cases import Case, Declaration, Input, Variable
from core.cases.inputs import Measured
from core.errors import InputError


@dataclasses.dataclass
class Draft:
    """Kept in the session. Widgets are only views of it, so it survives a change of page or of units."""

    declaration: Declaration
    raw: dict[str, Any]
    last_valid: Case
    version: int = 0
    """Raised when the contents are replaced, to reset the table editors, whose state cannot be set."""
    widgets: dict[str, tuple[Any, Callable[[Any], None]]] = dataclasses.field(default_factory=dict)
    """By key, what each widget last showed and how to store a new value."""

    @classmethod
    def of(cls, case: Case, version: int = 0) -> "Draft":
        return cls(case.declaration, case.to_dict(), case, version)

    def table_of(self, item: Input) -> dict[str, Any]:
        return self.raw["variables"] if isinstance(item, Variable) else self.raw

    def get(self, item: Input) -> Any:
        return self.table_of(item).get(item.name, item.default)

    def set(self, item: Input, value: Any) -> None:
        self.table_of(item).pop(item.name, None)
        if value is not None:
            self.table_of(item)[item.name] = value
        self.raw["assumed"] = [name for name in self.raw.get("assumed", []) if name != item.name]

    def applicable(self) -> list[Input]:
        settings: dict[str, Any] = {}
        for item in self.declaration.inputs:
            if not isinstance(item, Variable) and item.applies(settings):
                settings[item.name] = self.get(item)
        return [item for item in self.declaration.inputs if item.applies(settings)]

    def check(self) -> InputError | None:
        """Bring `last_valid` up to date, or say why not. What does not apply stays in the draft, unused."""
        names = {item.name for item in self.applicable()}
        for item in self.applicable():
            if isinstance(item, Measured) and item.slider and self.get(item) is None and not item.optional:
                self.set(item, item.slider[0] + (item.slider[1] - item.slider[0]) / 5)
        hidden = {item.name for item in self.declaration.inputs} - names
        raw = {key: value for key, value in self.raw.items() if key not in hidden}
        raw["variables"] = {key: value for key, value in raw["variables"].items() if key in names}
        if "correlations" in raw:
            raw["correlations"] = [
                entry for entry in raw["correlations"] if not hidden & set(entry["between"])
            ]
        try:
            self.last_valid = self.declaration.case(raw)
        except InputError as problem:
            return problem
        return None
