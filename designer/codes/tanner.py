"""Matrices and designs as the decoders take them."""

from dataclasses import dataclass

import numpy as np

from designer.arrays import Integers
from designer.channels.protocol import Tanner
from designer.codes.build import sample_graph
from designer.codes.code import Code
from designer.ensemble.joint import Ensemble


def tanner_of(code: Code) -> Tanner:
    """A bit's kind is the rank of its degree."""
    by_row, by_column = code.matrix, code.matrix.tocsc()
    lists = (by_column.indptr, by_column.indices, by_row.indptr, by_row.indices, code.punctured)
    first_edge, check_of_edge, first_slot, bit_of_slot, punctured = (
        np.array(each, dtype=np.int32) for each in lists
    )
    kinds = np.unique(np.diff(first_edge), return_inverse=True)[1]
    return Tanner(first_edge, check_of_edge, first_slot, bit_of_slot, punctured, kinds)


@dataclass(frozen=True)
class RandomGraphs:
    """Draws graphs with these edge counts, free of parallel edges but with their short cycles."""

    design: Ensemble
    counts: Integers

    def __call__(self, rng: np.random.Generator) -> Tanner:
        g, nodes = sample_graph(self.design, self.counts, rng), self.counts.sum(axis=1)
        nodes = (nodes // self.design.variable_degrees)[nodes > 0]
        kinds, none = np.repeat(np.arange(len(nodes)), nodes), np.empty(0, dtype=np.int32)
        return Tanner(g.first_edge, g.check_of_edge, g.first_slot, g.bit_of_slot, none, kinds)
