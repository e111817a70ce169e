"""Numbers and lists in the page's sentences."""

import math
from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal

_LONGEST_NAME = 80


def percent(share: float) -> str:
    """Only what is so is called 0% or 100%."""
    share = share if share < 1 - 1e-12 else 1.0
    if 0 < share < 0.0005:
        return "under 0.1%"
    if 0.9995 <= share < 1:
        return "over 99.9%"
    # Halves are rounded up, as the page's scripts do.
    digits = Decimal("0.1" if 0 < min(share, 1 - share) < 0.0195 else "1")
    return f"{Decimal(100 * share).quantize(digits, ROUND_HALF_UP)}%"


def signed(value: float, form: str) -> str:
    return format(value, form).replace("-", "−") if math.isfinite(value) else "−∞" if value < 0 else "∞"


def quoted(name: str) -> str:
    return f"“{name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + '…'}”"


def listed(words: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def sentence(text: str) -> str:
    """A user's name keeps its spelling, even at the beginning."""
    is_ours = text.startswith(("the ", "a ", "no "))
    return f"{text[0].upper() if is_ours else text[0]}{text[1:]}."
