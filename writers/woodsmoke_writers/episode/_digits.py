"""Numbers to ``%.6E`` text and back, in place in a block of text.

A year of one town is tens of millions of numbers, which Python would be slow to format one by one.
Here the 12 characters of a number are three groups of four, each looked up in a table.
"""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from woodsmoke.plugin import Floats, Integers

WIDTH = 12
_MANTISSA = 8  # characters

Text = NDArray[np.uint8]

# The first stands for all that two digits of exponent cannot hold, which is written as zero.
_EXPONENTS = np.arange(-100, 100)
_TO_DIGITS = np.where(_EXPONENTS > -100, 10.0 ** (6 - _EXPONENTS), 1)


def windows(block: Text, kind: DTypeLike) -> NDArray[Any]:
    """A view of (row, byte) text in which item [r, k] is the one that starts at byte k."""
    rows, length = block.shape
    return np.ndarray(
        (rows, length - np.dtype(kind).itemsize + 1), kind, block, strides=(length, 1)
    )


class Formatter:
    """Writes numbers of zero or more with seven digits.

    >>> block = np.zeros((1, 3 * WIDTH), np.uint8)
    >>> _ = Formatter().put(block, np.array([0, 12, 24]), np.array([[0, 0.012345678, 99.999996]]))
    >>> block.tobytes()
    b'0.000000E+001.234568E-021.000000E+02'
    """

    def __init__(self) -> None:
        self._first = np.array([f"{n / 100:.2f}" for n in range(1000)], "S8").view(np.uint64)
        self._last = np.array([f"\0\0\0\0{n:04d}" for n in range(10_000)], "S8").view(np.uint64)
        exponents = ["E+00", *(f"E{exponent:+03d}" for exponent in _EXPONENTS[1:])]
        self._exponent = np.array(exponents, "S4").view(np.uint32)
        # A logarithm would take as long as all the rest. A number's binary exponent leaves two
        # decimal ones to choose from, and one comparison decides.
        next_from = 9.9999995 * 10.0 ** _EXPONENTS[:-1]
        powers_of_two = (np.arange(2048, dtype=np.int64) << 52).view(float)
        self._lower = np.searchsorted(next_from, powers_of_two)
        self._next_from = np.append(next_from, np.inf)[self._lower]

    def put(self, block: Text, places: Integers, values: Floats) -> float:
        """Put (row, place) values at these bytes of each row. Returns their sum as written."""
        values = np.ascontiguousarray(values.T)  # NumPy fills the block a place at a time
        binary = values.view(np.int64) >> 52
        exponent = self._lower.take(binary, mode="clip")
        exponent += values >= self._next_from.take(binary, mode="clip")
        scale = _TO_DIGITS.take(exponent, mode="clip")
        rounded = np.rint(values * scale)
        # The limit matters only within a rounding error of where the exponent changes.
        digits = np.minimum(rounded, 9_999_999, out=rounded).astype(np.intp)
        first = digits // 10_000
        digits -= first * 10_000
        mantissa = self._first.take(first, mode="clip") | self._last.take(digits, mode="clip")
        windows(block, np.uint64)[:, places] = mantissa.T
        windows(block, np.uint32)[:, places + _MANTISSA] = self._exponent.take(exponent).T
        return float((rounded / scale).sum())


def numbers_at(block: Text, places: Integers) -> Floats:
    """The numbers that a :class:`Formatter` put there. Other text raises a ValueError."""
    text = np.ascontiguousarray(windows(block, f"V{WIDTH}")[:, places])
    characters = text.reshape(-1, 1).view(np.uint8).T
    digits = characters[[0, 2, 3, 4, 5, 6, 7, 10, 11]] - np.uint8(ord("0"))
    point, letter, sign = characters[[1, 8, 9]]
    negative = sign == ord("-")
    marked = (point == ord(".")) & (letter == ord("E")) & (negative | (sign == ord("+")))
    if (digits > 9).any() or not marked.all():
        raise ValueError("a value is not a number of zero or more, written as 1.234567E+00")
    exponent = (10 * digits[7] + digits[8]) * np.where(negative, -1, 1)
    mantissa = np.einsum("d,dn->n", 10.0 ** np.arange(6, -1, -1), digits[:7])
    return np.asarray(mantissa / _TO_DIGITS.take(exponent - _EXPONENTS[0])).reshape(text.shape)
