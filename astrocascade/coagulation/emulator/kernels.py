"""Compiled cubic interpolation in a table.

A place is a row of five numbers: log10 of v, r0, rmin and the turning speed, and the index of a
slope. ``rows`` holds, for each r0 of the table, its turning speed and the ends of its speed
coordinate. ``layout`` is the number of speeds and of rmin, and the speeds' crowding.
"""

import math

import numpy as np

from ..._compile import compiled, unsigned
from ..._cubic import lagrange_weights
from . import design

Layout = tuple[int, int, float]

_kernel = compiled(nogil=True, error_model="numpy", fastmath={"contract", "reassoc"})
_speed_coordinate = _kernel(design.speed_coordinate)
_time_coordinate = _kernel(design.time_coordinate)

_FIRST_ROW, _LAST_ROW = (math.log10(r0) for r0 in design.R0_RANGE)
_FIRST_LAYER, _LAST_LAYER = (math.log10(rmin) for rmin in design.RMIN_RANGE)
_SLOWEST, _FASTEST = (math.log10(speed) for speed in design.NODE_SPEEDS)
_EARLIEST, _LATEST = design.TIME_RANGE
_TURNING_DEX = 0.35
"""Within about this many dex of the turning speed, rows are compared at equal v²/Q, not equal v."""


@_kernel
def interpolate(
    table: np.ndarray,
    rows: np.ndarray,
    layout: Layout,
    places: np.ndarray,
    log_times: np.ndarray,
    last_step: float,
) -> np.ndarray:
    """``table`` is (nodes, times, values), and ``log_times`` has a row for each of the ``places``.

    Past the last time, which is ``last_step`` after the one before, the values continue in a
    straight line. A time of NaN is not wanted, and gets zeros.
    """
    n_times, n_values = table.shape[1:]
    result = np.zeros((*log_times.shape, n_values))
    nodes, weights = np.empty(64, np.int64), np.empty(64)
    flat, curve = table.reshape(-1), np.empty(n_times * n_values)
    steps, count = _time_steps(log_times, n_times), -1
    for i in range(len(places)):
        if _is_new(places, i):
            count = -1
        earliest, latest = math.inf, -math.inf
        for step in steps[i]:
            if not math.isnan(step):
                earliest, latest = min(earliest, step), max(latest, step)
        if latest < earliest:
            continue
        if count < 0:
            count = stencil(rows, layout, places[i], nodes, weights)
        # The nodes are blended once, over the stretch of time that this place needs.
        start = _first_of_four(earliest, n_times) * n_values
        stop = (_first_of_four(latest, n_times) + 4) * n_values
        stretch, offset = curve[start:stop], _first_node(rows, layout, places[i, 4])
        _blend(stretch, flat[offset * len(curve) + start :], len(curve), nodes, weights, count)
        for j in range(log_times.shape[1]):
            log_time = log_times[i, j]
            if math.isnan(log_time):
                continue
            first = _first_of_four(steps[i, j], n_times)
            if log_time > _LATEST:
                beyond = (log_time - _LATEST) / last_step
                along = 0.0, 0.0, -beyond, 1 + beyond
            else:
                along = lagrange_weights(steps[i, j] - first)
            for k in range(n_values):
                total = 0.0
                for n in range(4):
                    total += along[n] * curve[unsigned((first + n) * n_values + k)]
                result[i, j, k] = total
    return result


@_kernel
def interpolate_timeless(
    values: np.ndarray, rows: np.ndarray, layout: Layout, places: np.ndarray
) -> np.ndarray:
    """For a quantity that has one value at each node."""
    result = np.zeros(len(places))
    nodes, weights, count = np.empty(64, np.int64), np.empty(64), 0
    for i in range(len(places)):
        if _is_new(places, i):
            count = stencil(rows, layout, places[i], nodes, weights)
        offset, total = _first_node(rows, layout, places[i, 4]), 0.0
        for k in range(count):
            total += weights[k] * values[offset + nodes[k]]
        result[i] = total
    return result


@_kernel
def nodes_needed(n_nodes: int, rows: np.ndarray, layout: Layout, places: np.ndarray) -> np.ndarray:
    needed = np.zeros(n_nodes, np.bool_)
    nodes, weights = np.empty(64, np.int64), np.empty(64)
    for place in places:
        count = stencil(rows, layout, place, nodes, weights)
        needed[_first_node(rows, layout, place[4]) + nodes[:count]] = True
    return needed


@_kernel
def stencil(
    rows: np.ndarray, layout: Layout, place: np.ndarray, nodes: np.ndarray, weights: np.ndarray
) -> int:
    """Fill in the first slope's nodes around a place and their weights, and return their number."""
    log_speed, log_r0, log_rmin, turning = place[0], place[1], place[2], place[3]
    n_rows, (n_speeds, n_layers, crowding) = len(rows), layout
    share = (log_r0 - _FIRST_ROW) / (_LAST_ROW - _FIRST_ROW)
    first_row, by_row = _weights(share * (n_rows - 1), n_rows)
    share = (log_rmin - _FIRST_LAYER) / (_LAST_LAYER - _FIRST_LAYER)
    first_layer, by_layer = _weights(share * (n_layers - 1), n_layers)
    shear = crowding * math.exp(-(((log_speed - turning) / _TURNING_DEX) ** 2))
    count = 0
    for a in range(4):
        if by_row[a] == 0:
            continue
        row = first_row + a
        own_turning, lowest, highest = rows[row, 0], rows[row, 1], rows[row, 2]
        own_speed = min(max(log_speed + shear * (own_turning - turning), _SLOWEST), _FASTEST)
        share = (_speed_coordinate(own_speed, own_turning, crowding) - lowest) / (highest - lowest)
        first_column, by_column = _weights(share * (n_speeds - 1), n_speeds)
        corner = (row * n_speeds + first_column) * n_layers + first_layer
        for b in range(4):
            for c in range(4):
                if by_column[b] != 0 and by_layer[c] != 0:
                    nodes[count] = corner + b * n_layers + c
                    weights[count] = by_row[a] * by_column[b] * by_layer[c]
                    count += 1
    return count


@_kernel
def cubic_weights(places: np.ndarray, n_nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """For each place along an even axis, its four nodes and their weights."""
    nodes, weights = np.empty((len(places), 4), np.int64), np.empty((len(places), 4))
    for i in range(len(places)):
        first, found = _weights(places[i], n_nodes)
        for k in range(4):
            nodes[i, k], weights[i, k] = first + k, found[k]
    return nodes, weights


@compiled(inline="always")
def _weights(place: float, n_nodes: int) -> tuple[int, tuple[float, float, float, float]]:
    """The first of four nodes, and Lagrange's weights. On a node, the others get exactly 0."""
    if abs(place - round(place)) < 1e-9:
        place = float(round(place))
    first = _first_of_four(place, n_nodes)
    return first, lagrange_weights(place - first)


@compiled(inline="always")
def _first_of_four(place: float, n_nodes: int) -> int:
    return min(max(int(place) - 1, 0), n_nodes - 4)


@_kernel
def _time_steps(log_times: np.ndarray, n_times: int) -> np.ndarray:
    """Where each time lies among the table's. Its logarithm is quicker in a loop of its own."""
    first = _time_coordinate(_EARLIEST)
    per_step = (n_times - 1) / (_time_coordinate(_LATEST) - first)
    steps = log_times.copy()
    for i in range(len(steps)):
        for j in range(log_times.shape[1]):
            log_time = log_times[i, j]
            if not math.isnan(log_time):
                held = min(max(log_time, _EARLIEST), _LATEST)
                steps[i, j] = (_time_coordinate(held) - first) * per_step
    return steps


@compiled(inline="always")
def _is_new(places: np.ndarray, i: int) -> bool:
    """Whether a place differs from the one before it in more than its slope."""
    return (
        i == 0
        or places[i, 0] != places[i - 1, 0]
        or places[i, 1] != places[i - 1, 1]
        or places[i, 2] != places[i - 1, 2]
    )


@compiled(inline="always")
def _first_node(rows: np.ndarray, layout: Layout, start: float) -> int:
    return int(start) * len(rows) * layout[0] * layout[1]


@compiled(inline="always")
def _blend(
    total: np.ndarray,
    values: np.ndarray,
    stride: int,
    nodes: np.ndarray,
    weights: np.ndarray,
    count: int,
) -> None:
    """The weighted sum of the first ``count`` nodes. Four at a time spares most of the stores."""
    total[:] = 0.0
    for n in range(0, count - 3, 4):
        a, b = values[nodes[n] * stride :], values[nodes[n + 1] * stride :]
        c, d = values[nodes[n + 2] * stride :], values[nodes[n + 3] * stride :]
        of_a, of_b, of_c, of_d = weights[n], weights[n + 1], weights[n + 2], weights[n + 3]
        for k in range(unsigned(len(total))):
            total[k] += of_a * a[k] + of_b * b[k] + of_c * c[k] + of_d * d[k]
    for n in range(count - count % 4, count):
        a, of_a = values[nodes[n] * stride :], weights[n]
        for k in range(unsigned(len(total))):
            total[k] += of_a * a[k]
