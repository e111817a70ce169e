"""One thing that the paper says, what is right, and what the solver found."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Value = str | int | float | Decimal
"""As an expected value, a Decimal holds to the digits written, a float to `ACCURACY`, and the rest exactly."""

Verdict = Literal["match", "corrected", "mismatch"]

ACCURACY = 1e-8


class Formula(NamedTuple):
    text: str
    value: Value


@dataclass(frozen=True)
class Claim:
    statement: str
    """What the paper says, in short."""
    quantity: str
    ours: str | int | float
    reference: Value | None = None
    closed_form: Formula | None = None
    printed: Value | None = None
    """The paper's own value, where it gives one. It may be wrong; the other two are right."""

    def __post_init__(self) -> None:
        if self.reference is None and self.closed_form is None:
            raise ValueError(f"nothing checks the claim about {self.quantity}")

    @property
    def verdict(self) -> Verdict:
        right = [self.reference, self.closed_form.value if self.closed_form else None]
        if not all(_agrees(self.ours, value) for value in right if value is not None):
            return "mismatch"
        return "match" if self.printed is None or _agrees(self.ours, self.printed) else "corrected"

    def data(self) -> dict[str, Any]:
        formula, value = self.closed_form or (None, None)
        values = {"printed": self.printed, "reference": self.reference, "closed_form": value, "ours": self.ours}
        plain = {key: float(value) if isinstance(value, Decimal) else value for key, value in values.items()}
        texts = {"statement": self.statement, "quantity": self.quantity, "formula": formula}
        return {**texts, **plain, "verdict": self.verdict}


@dataclass(frozen=True)
class Topic:
    """A situation of the paper. To add a claim, let `claims` yield one more."""

    name: str
    worlds: tuple[str, ...]
    claims: Callable[[], Iterator[Claim]]
    draw: Callable[["Figure"], None]


def _agrees(ours: str | int | float, expected: Value) -> bool:
    if isinstance(ours, str) or isinstance(expected, str):
        return ours == expected
    if isinstance(expected, Decimal):
        return abs(ours - float(expected)) <= 0.5 * 10.0 ** int(expected.as_tuple().exponent)
    return math.isclose(ours, expected, rel_tol=ACCURACY)
