"""Numbers and lists in the page's sentences."""

import math
import re
from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal

_LONGEST_NAME = 80
_OUR_OPENINGS = re.compile(r"(the (robot|episode|world)|(the|a) (block|rock)|at step \d+) ")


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


def episodes(share: float) -> str:
    words = {0.0: "none of the sampled episodes", 1.0: "every sampled episode"}
    return words.get(share, f"{percent(share)} of episodes")


def signed(value: float, form: str) -> str:
    return format(value, form).replace("-", "−") if math.isfinite(value) else "−∞" if value < 0 else "∞"


def quoted(name: str) -> str:
    return f"“{name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + '…'}”"


def listed(words: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def sentence(text: str) -> str:
    """A user's name keeps its spelling, even at the beginning."""
    return f"{text[0].upper() if _OUR_OPENINGS.match(text) else text[0]}{text[1:]}."
