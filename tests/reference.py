"""Plain implementations that share no code with the package, for tests and benchmarks."""

import itertools

import numba
import numpy as np


def conditionals(joint):
    joint = np.asarray(joint, dtype=float)
    return joint / joint.sum(axis=1, keepdims=True), joint / joint.sum(axis=0)


def residual_by_degree(x, y, joint, erasure, iterations):
    x, y = np.asarray(x), np.asarray(y)
    y_given_x, x_given_y = conditionals(joint)
    alpha = np.full(len(x), erasure)
    for _ in range(iterations):
        u = y_given_x @ (1 - (1 - alpha @ x_given_y) ** (y - 1))
        alpha = erasure * u ** (x - 1)
    return erasure * u**x


def residual(x, y, joint, erasure, iterations, protect=None):
    nodes = np.sum(joint, axis=1) / x * (np.isin(x, protect) if protect else 1)
    return nodes @ residual_by_degree(x, y, joint, erasure, iterations) / nodes.sum()


def bisection(decodes, tolerance):
    low, high = 0.0, 1.0
    while high - low > tolerance:
        middle = (low + high) / 2
        low, high = (middle, high) if decodes(middle) else (low, middle)
    return low


def numpy_decodes(x, y, y_given_x, x_given_y, erasure, most):
    alpha = np.full(len(x), erasure)
    for _ in range(most):
        after = erasure * (y_given_x @ (1 - (1 - alpha @ x_given_y) ** (y - 1))) ** (x - 1)
        if after.max() < 1e-6:
            return True
        if (alpha - after).max() < 1e-12:
            return False
        alpha = after
    return False


@numba.njit(cache=True)
def compiled_decodes(x, y, y_given_x, x_given_y, erasure, most, zero=1e-6, stalled=1e-12):
    """Iterate until every α is under `zero`, or none moves by more than `stalled`."""
    alpha, beta = np.full(len(x), erasure), np.empty(len(y))
    for _ in range(most):
        for j in range(len(y)):
            v = 0.0
            for i in range(len(x)):
                v += x_given_y[i, j] * alpha[i]
            beta[j] = 1 - (1 - v) ** (y[j] - 1)
        largest = move = 0.0
        for i in range(len(x)):
            u = 0.0
            for j in range(len(y)):
                u += y_given_x[i, j] * beta[j]
            after = erasure * u ** (x[i] - 1)
            largest, move, alpha[i] = max(largest, after), max(move, alpha[i] - after), after
        if largest < zero:
            return True
        if move < stalled:
            break
    return False


def stability(x, y, joint):
    if 2 not in x:
        return np.inf
    y_given_x, x_given_y = conditionals(joint)
    row = list(x).index(2)
    return 1 / sum(y_given_x[row, j] * x_given_y[row, j] * (y[j] - 1) for j in range(len(y)))


def is_threshold(ensemble, value, within=1e-7):
    """Whether plain iteration decodes just under `value` and fails just over it."""
    x, y, joint = ensemble.variable_degrees, ensemble.check_degrees, ensemble.joint
    graph, bound = (x.copy(), y.copy(), *conditionals(joint)), stability(x, y, joint)
    # Next to the stability bound, iteration needs 1 / distance steps: the closed form stands in.
    under = min(value - within, bound * (1 - 1e-4))
    decodes_under = compiled_decodes(*graph, under, 10**12, 1e-8, 1e-16)
    if value + within > min(bound, 1):
        return decodes_under and value < bound + within
    return decodes_under and not compiled_decodes(*graph, value + within, 10**12, 1e-8, 1e-16)


def random_joint(rng):
    """(x, y, joint), often with empty cells, tiny classes or separate blocks."""
    while True:
        x = np.sort(rng.choice(np.arange(2, rng.choice([8, 25])), rng.integers(1, 6), False))
        y = np.sort(rng.choice(np.arange(3, 30), rng.integers(1, 5), False))
        joint = rng.random((len(x), len(y))) ** rng.choice([1, 4, 12])
        joint *= rng.random(joint.shape) < 0.6
        if joint.any(axis=0).all() and joint.any(axis=1).all():
            return x, y, joint / joint.sum()


def adjacency(matrix):
    """Each check's bits, and each bit's checks."""
    halves = (matrix.tocsr(), matrix.tocsc())
    return [[part.tolist() for part in np.split(h.indices, h.indptr[1:-1])] for h in halves]


def peel(bits_of_check, checks_of_bit, erased):
    """The bits that stay erased."""
    erased = set(erased)
    unknown = [{bit for bit in bits if bit in erased} for bits in bits_of_check]
    ready = [check for check, bits in enumerate(unknown) if len(bits) == 1]
    while ready:
        check = ready.pop()
        if len(unknown[check]) == 1:
            [bit] = unknown[check]
            erased.remove(bit)
            for other in checks_of_bit[bit]:
                unknown[other].remove(bit)
                if len(unknown[other]) == 1:
                    ready.append(other)
    return erased


def four_cycles(matrix):
    h = matrix.toarray().astype(int)
    shared = np.triu(h @ h.T, 1)
    return int((shared * (shared - 1) // 2).sum())


def degree_two_bits_on_cycles(matrix, most_bits):
    links = [tuple(checks) for checks in adjacency(matrix)[1] if len(checks) == 2]
    count = 0
    for index, (start, goal) in enumerate(links):
        others, reached = links[:index] + links[index + 1 :], {start}
        for _ in range(most_bits - 1):
            reached |= {*itertools.chain(*(link for link in others if reached & set(link)))}
        count += goal in reached
    return count


def rank(dense):
    basis = []
    for row in dense:
        word = int("".join(str(int(bit)) for bit in row), 2)
        for known in basis:
            word = min(word, word ^ known)
        basis += [word] * (word > 0)
    return len(basis)
