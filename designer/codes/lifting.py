"""From a lift to a code: shortened if need be, and with its parity bits last."""

from dataclasses import replace

import numpy as np

from designer.arrays import Integers
from designer.codes.code import Code
from designer.codes.structure import Circulants, lifted

_ORDERS_TRIED = 12


def lifted_code(blocks: Circulants, z: int, punctured: tuple[int, ...], shortened: int = 0) -> Code:
    """`punctured` counts blocks. Shortening drops bits of the first block column that is sent."""
    shape = ((int(blocks.row.max()) + 1) * z, (int(blocks.column.max()) + 1) * z)
    matrix, hidden = (
        lifted(blocks, shape, z),
        np.repeat(np.isin(np.arange(shape[1] // z), punctured), z),
    )
    if not shortened:
        return Code(matrix, punctured=tuple(np.flatnonzero(hidden)), circulant=z)
    kept = np.delete(np.arange(shape[1]), np.flatnonzero(~hidden)[:shortened])
    return Code(matrix[:, kept].sorted_indices(), punctured=tuple(np.flatnonzero(hidden[kept])))


def parity_last(code: Code, rng: np.random.Generator) -> Code:
    """Order the columns so that the last are invertible; by whole blocks, if there are any."""
    if code.rank != code.matrix.shape[0] or _is_ordered(code):
        return code
    if code.circulant is None or code.base is None:
        parity = np.setdiff1d(np.arange(code.length), code.information_bits)
        return _reordered(code, np.append(code.information_bits, parity))
    z, base = code.circulant, code.base
    hidden = np.isin(np.arange(base.shape[1]) * z, code.punctured)
    for tries in range(_ORDERS_TRIED):
        liking = base.sum(axis=0) + 100 * hidden + tries * rng.random(base.shape[1])
        parity = _independent(base, np.argsort(liking, kind="stable"))
        blocks = np.append(np.setdiff1d(np.arange(base.shape[1]), parity), parity[::-1])
        if _is_ordered(ordered := _reordered(code, (z * blocks[:, None] + np.arange(z)).ravel())):
            return ordered
    return code


def _is_ordered(code: Code) -> bool:
    return bool(code.information_bits[-1] == len(code.information_bits) - 1)


def _reordered(code: Code, order: Integers) -> Code:
    punctured = tuple(np.flatnonzero(np.isin(order, code.punctured)).tolist())
    return replace(code, matrix=code.matrix[:, order].sorted_indices(), punctured=punctured)


def _independent(base: Integers, order: Integers) -> Integers:
    """The first columns that are independent modulo 2, as those of an invertible part must be."""
    basis: dict[int, int] = {}
    for column in order.tolist():
        word = sum(int(count % 2) << row for row, count in enumerate(base[:, column]))
        for known in basis.values():
            word = min(word, word ^ known)
        if word:
            basis[column] = word
    return np.array([*basis], dtype=np.int64)
