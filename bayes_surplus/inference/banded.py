"""A draw from a normal whose precision is a band matrix, and the gradient back through that draw.

The density is exp(pull·x − x·H·x/2). Row i of a system holds pull[i], H[i, i], H[i, i+1] and so on. Only the
rows from `first` to `last` count, and as many spare rows follow them as the band is wide.
"""

from math import log, sqrt

from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import kernel_part


@kernel_part
def draw(system: Array, noise: Array, x: Array, first: int, last: int) -> float:
    """Set `x` to the mean plus scaled `noise`, and return the log determinant of that scaling.

    `system` is left as its LDL' factors, with 1/D on the diagonal.
    """
    reach, first = system.shape[1] - 2, max(first, 0)
    for i in range(first, last):
        inverse = system[i, 1] = 1.0 / system[i, 1]
        for d in range(1, reach + 1):
            share = system[i, 1 + d] * inverse
            system[i + d, 0] -= share * system[i, 0]
            for e in range(d, reach + 1):
                system[i + d, 1 + e - d] -= share * system[i, 1 + e]
    total, product = 0.0, 1.0
    for i in range(last - 1, first - 1, -1):
        pull = system[i, 0]
        for d in range(1, reach + 1):
            pull -= system[i, 1 + d] * x[i + d]
        x[i] = system[i, 1] * pull + sqrt(system[i, 1]) * noise[i]
        product *= system[i, 1]
        if i % 8 == 0:  # One logarithm serves eight rows.
            total, product = total + log(product), 1.0
    return 0.5 * (total + log(product))


@kernel_part
def draw_back(
    system: Array, noise: Array, x: Array, first: int, last: int, by_x: Array, by_system: Array
) -> None:
    """From the gradient in `x`, plus the log determinant's, fill that in the system.

    `by_x` is left as the gradient in `noise`.
    """
    reach, first = system.shape[1] - 2, max(first, 0)
    for i in range(first, last):
        inverse, spread = system[i, 1], sqrt(system[i, 1])
        by_pull = by_system[i, 0] = by_x[i] * inverse
        by_system[i, 1] = -by_pull * (x[i] - 0.5 * spread * noise[i]) - 0.5 * inverse
        for d in range(1, reach + 1):
            by_system[i, 1 + d] = -by_pull * x[i + d]
            by_x[i + d] -= by_pull * system[i, 1 + d]
        by_x[i] *= spread
    for i in range(last - 1, first - 1, -1):
        inverse = system[i, 1]
        for d in range(1, reach + 1):
            share = system[i, 1 + d] * inverse
            by_share = -by_system[i + d, 0] * system[i, 0]
            by_system[i, 0] -= share * by_system[i + d, 0]
            for e in range(d, reach + 1):
                by_share -= by_system[i + d, 1 + e - d] * system[i, 1 + e]
                by_system[i, 1 + e] -= share * by_system[i + d, 1 + e - d]
            by_system[i, 1 + d] += by_share * inverse
            by_system[i, 1] -= by_share * share * inverse
