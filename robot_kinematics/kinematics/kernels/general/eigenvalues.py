"""The eigenvalues and real eigenvectors of a 16x16 pencil, A v = x B v. LAPACK is slow at this size.

Everything lies in the rows of one matrix, `m`, whose row ZERO stays so. The rows from CARRIED on are linear
functions of v, and are kept in step with each change of its coordinates.
"""

import math

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.general.rows import WIDTH, add_row, dot_rows, set_row, swap_rows
from robot_kinematics.kinematics.kernels.jit import inlined, inner

B, A, CARRIED, CARRIED_END = 0, 16, 32, 44
ZERO, VECTOR, REAL, IMAGINARY, EIGEN_ROWS = range(CARRIED_END, CARRIED_END + 5)
_NEGLIGIBLE = 1e-15
_MOST_SWEEPS = 60


@inlined
def largest_in_column(m: Array, column: int, start: int, stop: int) -> int:
    best, size = start, 0.0
    for i in range(start, stop):
        here = abs(m[np.uint64(i), np.uint64(column)])
        best, size = i if here > size else best, max(here, size)
    return best


@inner
def divide(m: Array) -> float:
    """Replace A by the inverse of B times A. Returns the least pivot."""
    least = math.inf
    for k in range(WIDTH):
        pivot = largest_in_column(m, k, k, WIDTH)
        swap_rows(m, B + k, B + pivot)
        swap_rows(m, A + k, A + pivot)
        least, inverse = min(least, abs(m[B + k, k])), 1.0 / (m[B + k, k] + 1e-300)
        set_row(m, B + k, B + k, inverse)
        set_row(m, A + k, A + k, inverse)
        for i in range(k + 1, WIDTH):
            add_row(m, A + i, A + k, -m[B + i, k])
            add_row(m, B + i, B + k, -m[B + i, k])
    for i in range(WIDTH - 2, -1, -1):
        for k in range(WIDTH - 1, i, -1):
            add_row(m, A + i, A + k, -m[B + i, k])
    return least


@inner
def to_hessenberg(m: Array) -> None:
    """Clear A below its first subdiagonal, by eliminations that keep its eigenvalues."""
    for k in range(1, WIDTH - 1):
        pivot = np.uint64(largest_in_column(m, k - 1, A + k, A + WIDTH) - A)
        swap_rows(m, A + k, A + int(pivot))
        for i in range(A, CARRIED_END):
            m[i, k], m[i, pivot] = m[i, pivot], m[i, k]
        set_row(m, VECTOR, ZERO, 0.0)
        inverse = 1.0 / (m[A + k, k - 1] + 1e-300)
        for i in range(k + 1, WIDTH):
            m[VECTOR, i] = m[A + i, k - 1] * inverse
            add_row(m, A + i, A + k, -m[VECTOR, i])
        for i in range(A, CARRIED_END):
            m[i, k] += dot_rows(m, i, VECTOR)
    for i in range(2, WIDTH):
        for j in range(i - 1):
            m[A + i, j] = 0.0


@inlined
def _at(row: int, column: int) -> np.uint64:
    return np.uint64(WIDTH * row + column)


@inner
def _sweep(h: Array, low: int, high: int, trace: float, determinant: float) -> None:
    """Do a double step of Francis's QR on a block of a flat matrix, with shifts of this sum and product."""
    first, below = h[_at(low, low)], h[_at(low + 1, low)]
    x = first * (first - trace) + determinant + h[_at(low, low + 1)] * below
    y, z = below * (first + h[_at(low + 1, low + 1)] - trace), below * h[_at(low + 2, low + 1)]
    for k in range(low, high):
        # The last reflection has two rows. With z at 0 it may name the second again as its third.
        third = min(k + 2, high)
        if k > low:
            x, y, z = h[_at(k, k - 1)], h[_at(k + 1, k - 1)], h[_at(third, k - 1)] if k + 2 <= high else 0.0
        size = math.copysign(math.sqrt(x * x + y * y + z * z), x)
        if size == 0.0:
            continue
        if k > low:
            h[_at(k, k - 1)], h[_at(k + 1, k - 1)], h[_at(third, k - 1)] = -size, 0.0, 0.0
        x += size
        scale = 1.0 / (x * size)
        u, v, w = x * scale, y * scale, z * scale
        for j in range(k, high + 1):
            a, b, c = h[_at(k, j)], h[_at(k + 1, j)], h[_at(third, j)]
            along = x * a + y * b + z * c
            h[_at(third, j)], h[_at(k + 1, j)], h[_at(k, j)] = c - along * w, b - along * v, a - along * u
        for i in range(min(k + 3, high), low - 1, -1):
            a, b, c = h[_at(i, k)], h[_at(i, k + 1)], h[_at(i, third)]
            along = x * a + y * b + z * c
            h[_at(i, third)], h[_at(i, k + 1)], h[_at(i, k)] = c - along * w, b - along * v, a - along * u


@inner
def find_eigenvalues(m: Array, h: Array) -> bool:
    """Fill REAL and IMAGINARY from the Hessenberg A, or return False. `h` is `m` as a flat array."""
    for i in range(WIDTH):
        set_row(m, B + i, A + i, 1.0)
    high, sweeps = WIDTH - 1, 0
    while high >= 0:
        # Between repeated eigenvalues, as at i and -i, rounding noise stays however many sweeps are made.
        low, negligible = high, _NEGLIGIBLE * (1.0 if sweeps < 6 else 1e3 if sweeps < 15 else 1e6)
        while low > 0:
            beside = abs(h[_at(low, low)]) + abs(h[_at(low - 1, low - 1)]) + 1.0
            if abs(h[_at(low, low - 1)]) <= negligible * beside:
                break
            low -= 1
        d = h[_at(high, high)]
        if low == high:
            m[REAL, high], m[IMAGINARY, high] = d, 0.0
            high, sweeps = high - 1, 0
            continue
        a, product = h[_at(high - 1, high - 1)], h[_at(high - 1, high)] * h[_at(high, high - 1)]
        if low == high - 1:
            discriminant = 0.25 * (a - d) ** 2 + product
            apart, aside = math.sqrt(max(discriminant, 0.0)), math.sqrt(max(-discriminant, 0.0))
            m[REAL, low], m[REAL, high] = 0.5 * (a + d) - apart, 0.5 * (a + d) + apart
            m[IMAGINARY, low], m[IMAGINARY, high] = -aside, aside
            high, sweeps = high - 2, 0
            continue
        sweeps += 1
        if sweeps > _MOST_SWEEPS:
            return False
        if sweeps % 10 == 0:  # An odd shift breaks a cycle.
            size = abs(h[_at(high, high - 1)]) + abs(h[_at(high - 1, high - 2)])
            a = d = d + 0.75 * size
            product = -0.4375 * size * size
        _sweep(h, low, high, a + d, a * d - product)
    return True


@inner
def find_eigenvector(m: Array, value: float) -> None:
    """Fill VECTOR for a real eigenvalue of the Hessenberg A, by one step of inverse iteration."""
    for i in range(WIDTH):
        set_row(m, B + i, A + i, 1.0)
        m[B + i, i] -= value
    for k in range(WIDTH - 1):
        swap_rows(m, B + k, B + k + (abs(m[B + k + 1, k]) > abs(m[B + k, k])))
        add_row(m, B + k + 1, B + k, -m[B + k + 1, k] / (m[B + k, k] + 1e-300))
    for k in range(WIDTH - 1, -1, -1):
        total = 1.0
        for j in range(WIDTH - 1, k, -1):
            total -= m[B + k, np.uint64(j)] * m[VECTOR, np.uint64(j)]
        m[VECTOR, k] = total * (1.0 / (m[B + k, k] + math.copysign(1e-17, m[B + k, k])))
