"""Coordinates for the transportation polytope: all joints with given row and column sums."""

import numpy as np

from designer.arrays import Floats


def fill_joints(row_sums: Floats, column_sums: Floats, cube: Floats) -> Floats:
    """Map each row of `cube`, (rows − 1)(columns − 1) numbers in [0, 1], to a joint.

    Cells are filled in reading order, each between the least and the most that the remaining sums
    allow. That covers the whole polytope, and a coordinate of 0 or 1 lands exactly on a face.

    >>> fill_joints(np.array([0.25, 0.75]), np.array([0.5, 0.5]), np.array([[0.0]]))
    array([[[0.  , 0.25],
            [0.5 , 0.25]]])
    """
    joints = np.empty((len(cube), len(row_sums), len(column_sums)))
    column_left = np.tile(column_sums, (len(cube), 1))
    coordinates = iter(cube.T)
    for i, row_sum in enumerate(row_sums[:-1]):
        row_left = np.full(len(cube), row_sum)
        for j in range(len(column_sums)):
            most = np.minimum(row_left, column_left[:, j])
            cell = most
            if j < len(column_sums) - 1:
                least = np.clip(row_left - column_left[:, j + 1 :].sum(axis=1), 0, most)
                share = next(coordinates)
                cell = np.clip((1 - share) * least + share * most, least, most)
            joints[:, i, j] = cell
            row_left = row_left - cell
            column_left[:, j] -= cell
    joints[:, -1] = column_left
    # What rounding leaves in a cell that should be empty would couple separate blocks.
    joints[joints < np.minimum(1e-15, 1e-6 * np.minimum.outer(row_sums, column_sums))] = 0
    return joints
