"""Settings are flat, frozen dataclasses whose fields say their unit, range and purpose.

The settings form, `--set`, presets and the manual's tables all come from those fields.
"""

import difflib
import json
import math
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self, TypeVar, get_type_hints

from finline.model.errors import FinlineError
from finline.model.items import Scalar

Value = TypeVar("Value", bound=Scalar)
TRUTH_WORDS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)


@dataclass(frozen=True)
class Spec:
    label: str
    help: str
    unit: str = ""
    limits: tuple[float, float] = (-math.inf, math.inf)
    choices: tuple[str, ...] = ()
    advanced: bool = False


def setting(
    default: Value,
    label: str,
    help: str,
    *,
    unit: str = "",
    limits: tuple[float, float] = (-math.inf, math.inf),
    choices: tuple[str, ...] = (),
    advanced: bool = False,
) -> Value:
    """Declare a bool, int, float or str field. The form folds `advanced` ones away."""
    spec = Spec(label, help, unit, limits, choices, advanced)
    return field(default=default, metadata={"spec": spec})


def advanced(default: Value, label: str, help: str, **details: Any) -> Value:
    """A `setting` that most users never need."""
    return setting(default, label, help, advanced=True, **details)


@dataclass(frozen=True)
class Settings:
    """Subclasses check how their fields fit together in `__post_init__`."""

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        return {each.name: each.metadata["spec"] for each in fields(cls)}

    def values(self) -> dict[str, Scalar]:
        return asdict(self)

    def updated(self, changes: Mapping[str, object]) -> Self:
        """A copy with checked changes, whose values may be text as typed."""
        specs, types = self.specs(), get_type_hints(type(self))
        parsed = {}
        for name, value in changes.items():
            if name not in specs:
                close = difflib.get_close_matches(name, specs, n=1)
                hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(specs)}"
                raise FinlineError(f"There is no setting named {name}; {hint}")
            parsed[name] = _parse(name, specs[name], types[name], value)
        return replace(self, **parsed)

    def with_preset(self, path: Path) -> Self:
        try:
            return self.updated(tomllib.loads(path.read_text(encoding="utf-8-sig")))
        except OSError as error:
            raise FinlineError(f"{path}: {error.strerror}") from error
        except (FinlineError, ValueError) as error:
            raise FinlineError(f"{path}: {error}") from error

    def as_preset(self) -> str:
        return "".join(f"{name} = {json.dumps(value)}\n" for name, value in self.values().items())


def _parse(name: str, spec: Spec, kind: type, value: object) -> Any:
    text = str(value).strip()
    if kind is bool:
        if text.lower() not in TRUTH_WORDS:
            raise FinlineError(f"{name} must be true or false, not {text!r}")
        return TRUTH_WORDS[text.lower()]
    if kind is str:
        if spec.choices and text not in spec.choices:
            raise FinlineError(f"{name} must be one of {', '.join(spec.choices)}, not {text!r}")
        return text
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        raise FinlineError(f"{name} must be a {'whole ' * (kind is int)}number, not {text!r}")
    low, high = spec.limits
    if not low <= number <= high:
        allowed = f"{low:g} to {high:g} {spec.unit}".strip()
        raise FinlineError(f"{name} must be from {allowed}, not {text}")
    return kind(number)
