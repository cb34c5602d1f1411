import math
import statistics
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """One measured value, usually a ratio, and the bound that it should keep."""

    what: str
    value: float
    unit: str = "x"
    at_most: float | None = None
    at_least: float | None = None
    detail: str = ""

    @property
    def met(self):
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )

    def __str__(self):
        bounds = [
            f"{words} {bound:g}{self.unit}"
            for words, bound in (("at most", self.at_most), ("at least", self.at_least))
            if bound is not None
        ]
        verdict = "     " if not bounds else "met  " if self.met else "MISS "
        notes = "; ".join(filter(None, [*bounds, self.detail]))
        return f"{verdict}{self.what}: {self.value:.2f}{self.unit}" + (f" ({notes})" * bool(notes))


def median_ms(seconds):
    return 1000 * statistics.median(seconds)


def p95(values):
    return sorted(values)[math.ceil(0.95 * len(values)) - 1]
