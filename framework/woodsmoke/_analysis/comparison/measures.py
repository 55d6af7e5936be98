"""How two fields differ, and how a field lies against a population."""

import numpy as np

from woodsmoke._core.arrays import Floats, Integers

CENTRE_SHARE = 0.25  # of the people, who live in what counts as the town centres


def moved_share(first: Floats, second: Floats) -> float:
    """The least share of the mass to move for one pattern to become the other, from 0 to 1.

    It is ``sum(|a / sum(a) - b / sum(b)|) / 2``, so blind to the totals; NaN if one is zero.

    >>> moved_share(np.array([3.0, 1.0]), np.array([20.0, 20.0]))
    0.25
    """
    if not (first.any() and second.any()):
        return float("nan")
    return float(abs(first / first.sum() - second / second.sum()).sum() / 2)


def correlation(first: Floats, second: Floats) -> float:
    """Pearson's r over the cells in which either field emits; NaN if one is constant there.

    Cells that are empty in both would raise r the more, the larger the domain is drawn.
    """
    emits = (first > 0) | (second > 0)
    a, b = first[emits], second[emits]
    if any(not len(one) or np.ptp(one) <= 1e-12 * one.max() for one in (a, b)):
        return float("nan")
    return float(np.corrcoef(a, b)[0, 1])


def block_sizes(shape: tuple[int, int]) -> list[int]:
    """1, 2, 4, ... cells a side, as long as that leaves more than one block.

    >>> block_sizes((9, 7))
    [1, 2, 4, 8]
    """
    return [2**power for power in range(max((max(shape) - 1).bit_length(), 1))]


def block_of(cell: Integers, nx: int, size: int) -> Integers:
    """Number the blocks of size x size cells, from the south-west, that hold these flat indices."""
    row, column = np.divmod(cell, nx)
    return np.unique(row // size * nx + column // size, return_inverse=True)[1]


def population_weighted(kg: Floats, people: Floats, km2: Floats) -> float:
    """The emission around the average person [kg/km2], ``sum(P E / A) / sum(P)``."""
    return float((people * kg / km2).sum() / people.sum())


def centre_density(people: Floats, km2: Floats) -> float:
    """The lowest density [1/km2] among the densest cells that house a quarter of the people.

    >>> centre_density(np.array([20.0, 15.0, 65.0]), np.array([1.0, 1.0, 10.0]))
    15.0
    """
    density = people / km2
    order = np.argsort(-density)
    housed = np.cumsum(people[order])
    return float(density[order[np.searchsorted(housed, CENTRE_SHARE * housed[-1])]])
