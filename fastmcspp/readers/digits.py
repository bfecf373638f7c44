"""Whole columns of plain numbers, parsed eight digits at a time in 64-bit words.

Each function also says which cells it could parse. The rest are left to `numerals`.
"""

import numpy as np

from fastmcspp.arrays import Array, Floats, Ints
from fastmcspp.readers.cells import Block

_MOST_DIGITS = 19
_EACH_BYTE = 0x0101010101010101
_LAST_BYTES = np.array([2**64 - 2 ** (64 - 8 * count) for count in range(9)], dtype=np.uint64)
_WHOLE_POWERS = np.array([10**k for k in range(_MOST_DIGITS + 1)], dtype=np.uint64)
_EXACT_POWERS = np.array([float(10**k) for k in range(23)])
_MINUS, _PLUS, _ZERO, _E = b"-+0e"


def parse_integers(block: Block, column: int) -> Ints | None:
    """Return a column as int64 if each cell is written as `str` would write it: 7, not 007."""
    starts, ends = block.starts[column], block.ends[column]
    negative = block.buffer[starts] == _MINUS
    starts = starts + negative
    sizes = ends - starts
    values, valid = _digits(block, ends, sizes)
    padded = (block.buffer[starts - (sizes == 0)] == _ZERO) & ((sizes > 1) | negative)
    if not valid.all() or padded.any() or sizes.min() < 1 or values.max() >= 2**63:
        return None
    signed: Ints = values.view(np.int64)
    return np.negative(signed, out=signed, where=negative) if negative.any() else signed


def parse_floats(block: Block, column: int, mark: str) -> tuple[Floats, Array]:
    """Return a column's values, rounded as `float` does, and which of them are valid."""
    starts, ends = block.starts[column], block.ends[column]
    buffer = block.buffer
    negative = buffer[starts] == _MINUS
    starts = starts + negative
    exponents: Ints | int = 0
    valid = np.ones(len(starts), dtype=bool)
    if b"e" in block.data or b"E" in block.data:
        ends, exponents, valid = _split_exponents(block, starts, ends)
    points = _find_marks(block, starts, ends, mark)
    whole_digits = points - starts
    places = np.maximum(ends - points - 1, 0)
    mantissas, whole_valid = _digits(block, points, whole_digits)
    valid &= whole_valid & (whole_digits + places > 0)
    if places.any():
        fractions, fraction_valid = _digits(block, ends, places)
        valid &= fraction_valid & ((whole_digits + places <= _MOST_DIGITS) | (mantissas == 0))
        mantissas = mantissas * _WHOLE_POWERS.take(places, mode="clip") + fractions
    places -= exponents
    valid &= (places >= 0) & (places < len(_EXACT_POWERS))
    divisors = _EXACT_POWERS.take(places, mode="clip")
    if mantissas.max() <= 2**53:
        values = mantissas.view(np.int64) / divisors  # both are exact, so this rounds once
    else:
        values, certain = _divide_long(mantissas, divisors)
        valid &= certain
    return (np.where(negative, -values, values) if negative.any() else values), valid


def _find_marks(block: Block, starts: Ints, ends: Ints, mark: str) -> Ints:
    """Return the position of each cell's first decimal mark, or its end if it has none."""
    if ord(mark) not in block.data:
        return ends
    marks = np.flatnonzero(block.buffer == ord(mark))
    # Most files have the same number of marks in every row, which saves the search.
    per_row, rest = divmod(len(marks), len(starts))
    found = None if rest else marks[int(marks.searchsorted(starts[0])) :: per_row]
    if found is None or len(found) != len(starts) or ((found < starts) | (found >= ends)).any():
        found = np.minimum(np.append(marks, len(block.data))[marks.searchsorted(starts)], ends)
    return found


def _split_exponents(block: Block, starts: Ints, ends: Ints) -> tuple[Ints, Ints, Array]:
    """Take endings such as e+03 off the cells; return their new ends, exponents and validity."""
    signs = block.buffer[ends - 3]
    present = (block.buffer[ends - 4] | 0x20 == _E) & (ends - starts > 4)
    present &= (signs == _PLUS) | (signs == _MINUS)
    sizes, valid = _digits(block, ends, 2 * present)
    exponents = sizes.view(np.int64)
    return ends - 4 * present, np.where(signs == _MINUS, -exponents, exponents), valid


def _digits(block: Block, ends: Ints, sizes: Ints) -> tuple[Array, Array]:
    """Return the uint64 written in the `sizes` bytes before `ends`, and whether all are digits."""
    words = np.ndarray(len(block.data) - 7, dtype="<u8", buffer=block.data, strides=(1,))
    values = np.zeros(len(ends), dtype=np.uint64)
    faults = np.zeros(len(ends), dtype=np.uint64)
    for done in range(0, min(int(sizes.max()), _MOST_DIGITS), 8):
        word = words[ends - (done + 8)]
        word ^= _ZERO * _EACH_BYTE
        word &= _LAST_BYTES.take(sizes - done, mode="clip")
        faults |= word | (word + 0x76 * _EACH_BYTE)  # sets the top bit of every byte above 9
        # Join neighbouring digits into pairs, the pairs into fours, and those into one number.
        for bits, keep in ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0xFFFFFFFF)):
            word *= (10 ** (bits // 8) << bits) + 1
            word >>= bits
            word &= keep
        values += word * 10**done if done else word
    return values, (faults & 0x80 * _EACH_BYTE == 0) & (sizes <= _MOST_DIGITS)


def _divide_long(mantissas: Array, divisors: Floats) -> tuple[Floats, Array]:
    """Divide integers too long for a float; also say where the rounding is certainly right."""
    high = (mantissas >> 11 << 11).astype(np.float64)
    low = (mantissas & 2047).view(np.int64).astype(np.float64)
    quotients = (high + low) / divisors
    # Dekker's product gives the rounding error of quotients * divisors exactly.
    product = quotients * divisors
    (q_high, q_low), (d_high, d_low) = _halves(quotients), _halves(divisors)
    error = ((q_high * d_high - product) + q_high * d_low + q_low * d_high) + q_low * d_low
    correction = (((high - product) + low) - error) / divisors
    values = quotients + correction * (1 + 2.0**-30)
    return values, values == quotients + correction * (1 - 2.0**-30)


def _halves(values: Floats) -> tuple[Floats, Floats]:
    scaled = values * (2.0**27 + 1)
    high = scaled - (scaled - values)
    return high, values - high
