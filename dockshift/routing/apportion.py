"""Dividing whole things in proportion."""

from collections.abc import Sequence

import numpy as np


def apportion(total: int, weights: Sequence[float] | np.ndarray) -> list[int]:
    """Whole shares that add up to `total`, by largest remainder; even ones if no weight counts."""
    shares = np.asarray(weights, dtype=float) if sum(weights) > 0 else np.ones(len(weights))
    exact = total * shares / shares.sum()
    whole = np.floor(exact).astype(int)
    whole[np.argsort(whole - exact, kind="stable")[: total - whole.sum()]] += 1
    return whole.tolist()
