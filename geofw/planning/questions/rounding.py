"""From fractional recruitment targets to whole people."""

import numpy as np

from geofw.arrays import Floats


def largest_remainders(amounts: Floats) -> Floats:
    """Round each up or down, keeping the sum. So whole-number caps still hold."""
    whole = np.floor(amounts + 1e-9)
    left = round(amounts.sum() - whole.sum())
    whole[np.argsort(whole - amounts, kind="stable")[:left]] += 1
    return whole
