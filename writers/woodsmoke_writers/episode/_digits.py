"""Numbers to ``%.6E`` text and back, a whole array at a time.

A year of one town is tens of millions of numbers, which Python would take minutes to format. Here
the 12 characters of a number are three groups of four, each looked up in a table.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from woodsmoke.plugin import Floats

WIDTH = 12
NUMBER = np.dtype((np.void, WIDTH))

_LOWEST = -100  # stands for all that two digits of exponent cannot hold, which is written as zero
_EXPONENTS = np.arange(_LOWEST, 100)
_LAST_DIGIT = 10.0 ** (_EXPONENTS - 6)
_TO_DIGITS = np.where(_EXPONENTS > _LOWEST, 1 / _LAST_DIGIT, 0)
_ROUNDS_UP = np.log10(10 / 9.9999995)  # 9.9999996 is written with the exponent of 10


@cache
def _groups() -> list[NDArray[np.uint32]]:
    """The tables of ``d.dd``, ``dddd`` and ``E+dd``."""
    tables = (
        [f"{number / 100:.2f}" for number in range(1000)],
        [f"{number:04d}" for number in range(10_000)],
        ["E+00", *(f"E{exponent:+03d}" for exponent in _EXPONENTS[1:])],
    )
    return [np.array(table, "S4").view(np.uint32) for table in tables]


def to_text(values: Floats) -> tuple[NDArray[np.void], float]:
    """Numbers of zero or more as text of seven digits, and the sum of what that text says.

    >>> to_text(np.array([0.0, 0.012345678, 99.999996]))[0].tobytes()
    b'0.000000E+001.234568E-021.000000E+02'
    """
    magnitude = np.log10(np.maximum(values, 2 * 10.0**_LOWEST))
    exponent = (magnitude + (_ROUNDS_UP - _LOWEST)).astype(np.intp)
    # The limits matter only within a rounding error of where the exponent changes.
    rounded = np.minimum(np.rint(values * _TO_DIGITS.take(exponent)), 9_999_999)
    digits = rounded.astype(np.intp)
    first = digits // 10_000
    text = np.empty((*values.shape, 3), np.uint32)
    for group, index in enumerate((first, digits - first * 10_000, exponent)):
        text[..., group] = _groups()[group].take(index)
    return text.view(NUMBER)[..., 0], float((rounded * _LAST_DIGIT.take(exponent)).sum())


def from_text(text: NDArray[np.void]) -> Floats:
    """The numbers that :func:`to_text` wrote. Other text raises a ValueError."""
    characters = np.ascontiguousarray(text).reshape(-1, 1).view(np.uint8)
    digits = characters.T[[0, 2, 3, 4, 5, 6, 7, 10, 11]] - np.uint8(ord("0"))
    point, letter, sign = characters.T[[1, 8, 9]]
    negative = sign == ord("-")
    marked = (point == ord(".")) & (letter == ord("E")) & (negative | (sign == ord("+")))
    if (digits > 9).any() or not marked.all():
        raise ValueError("a value is not a number of zero or more, written as 1.234567E+00")
    exponent = (10 * digits[7] + digits[8]) * np.where(negative, -1, 1)
    mantissa = np.einsum("d,dn->n", 10.0 ** np.arange(6, -1, -1), digits[:7])
    return np.asarray(mantissa * _LAST_DIGIT.take(exponent - _LOWEST)).reshape(text.shape)
