"""A mixture of Student's t distributions that imitates a posterior, to propose jumps from."""

import numpy as np

_DEGREES_OF_FREEDOM = 7
_MOST_COMPONENTS = 12
_FIT_ITERATIONS = 10
_BROAD_SHARE = 0.1


class Mixture:
    """Fitted to samples by expectation-maximisation, with one broad component as a safeguard.

    A poor fit costs speed but not accuracy, since the Metropolis rule corrects for it.
    """

    def __init__(
        self, points: np.ndarray, rng: np.random.Generator, *, rough: bool = False
    ) -> None:
        n_points, n_dim = points.shape
        self._centre = points.mean(axis=0)
        # Whitened, since a line through Julian dates has a correlation of 1 - 1e-12.
        scale = np.maximum(points.std(axis=0), 1e-14 * np.abs(self._centre) + 1e-300)
        _, sizes, axes = np.linalg.svd((points - self._centre) / scale, full_matrices=False)
        sizes = np.maximum(sizes / np.sqrt(n_points), 1e-12)
        self._whiten, self._colour = axes.T / sizes / scale[:, None], sizes[:, None] * axes * scale
        scaled = (points - self._centre) @ self._whiten
        overall = scaled.T @ scaled / n_points + 1e-12 * np.eye(n_dim)
        self._upper = np.triu_indices(n_dim + 1)
        products = self._products(scaled)

        count = int(np.clip(n_points // (25 * (n_dim + 1)), 1, _MOST_COMPONENTS))
        seeds = _far_apart(scaled, count, rng)
        self._set(np.ones(count), seeds, np.tile(overall / count, (count, 1, 1)))
        for _ in range(_FIT_ITERATIONS // (2 if rough else 1)):
            weights, means, covariances = self._refit(products, overall)
            self._set(weights, means, covariances)
        # A walker leaves a minor mode only as readily as it is proposed, so favour those.
        weights = np.sqrt(weights)
        self._set(
            np.append(weights, _BROAD_SHARE * weights.sum()),
            np.vstack([means, np.zeros(n_dim)]),
            np.concatenate([covariances, [2 * overall]]),
        )

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        steps = rng.standard_normal((count, len(self._centre)))
        steps *= np.sqrt(_DEGREES_OF_FREEDOM / rng.chisquare(_DEGREES_OF_FREEDOM, (count, 1)))
        parts = np.split(steps, np.cumsum(rng.multinomial(count, self._weights))[:-1])
        for part, mean, root in zip(parts, self._means, self._roots, strict=True):
            part[:] = mean + part @ root.T
        steps = np.take(steps, rng.permutation(count), axis=0)
        return self._centre + steps @ self._colour

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """Up to a constant."""
        terms = self._forms @ self._products((points - self._centre) @ self._whiten)
        # The distances need double precision. A density is good enough in single, and far quicker.
        terms = terms.clip(0.0, 1e30, out=terms).astype(np.float32)
        terms += _DEGREES_OF_FREEDOM
        np.log(terms, out=terms)
        terms *= -(_DEGREES_OF_FREEDOM + points.shape[1]) / 2
        terms += self._log_heights.astype(np.float32)
        peak = terms.max(axis=0)
        terms -= peak
        return peak + np.log(_exp_in_place(terms).sum(axis=0), dtype=float)

    def _products(self, scaled: np.ndarray) -> np.ndarray:
        """The products of pairs among each point's coordinates and 1, with a column for each point.

        Squared distances and moments are linear in these, and so take one matrix product each.
        """
        rows = np.ones((scaled.shape[1] + 1, len(scaled)))
        rows[:-1] = scaled.T
        products, start = np.empty((len(self._upper[0]), len(scaled))), 0
        for index, row in enumerate(rows):
            np.multiply(row, rows[index:], out=products[start : start + len(rows) - index])
            start += len(rows) - index
        return products

    def _set(self, weights: np.ndarray, means: np.ndarray, covariances: np.ndarray) -> None:
        self._weights = weights = weights / weights.sum()
        self._means = means
        self._roots = np.linalg.cholesky(covariances)
        whiteners = np.linalg.inv(self._roots)
        whiteners = np.concatenate([whiteners, -whiteners @ means[:, :, None]], axis=2)
        forms, (rows, columns) = whiteners.transpose(0, 2, 1) @ whiteners, self._upper
        self._forms = forms[:, rows, columns] * np.where(rows == columns, 1, 2)
        log_volumes = np.log(np.diagonal(self._roots, axis1=1, axis2=2)).sum(axis=1)
        self._log_heights = (np.log(weights) - log_volumes)[:, None]

    def _refit(
        self, products: np.ndarray, overall: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        terms = (-0.5 * self._forms @ products).astype(np.float32)
        terms += self._log_heights.astype(np.float32)
        terms -= terms.max(axis=0)
        shares = _exp_in_place(terms)
        shares /= shares.sum(axis=0)
        sums, (rows, columns) = np.empty((len(shares), *[len(overall) + 1] * 2)), self._upper
        sums[:, rows, columns] = sums[:, columns, rows] = shares.astype(float) @ products.T
        counts = sums[:, -1, -1] + 1e-9
        means = sums[:, -1, :-1] / counts[:, None]
        spread = sums[:, :-1, :-1] - counts[:, None, None] * means[:, :, None] * means[:, None, :]
        # A share of the overall spread keeps a component of few points from collapsing.
        padding = overall / (1 + counts[:, None, None] / 10) + 1e-12 * np.eye(len(overall))
        return counts, means, (spread + padding) / (counts[:, None, None] + 1)


def _exp_in_place(logs: np.ndarray) -> np.ndarray:
    """With a floor, since underflow is slow."""
    return np.exp(np.maximum(logs, -60.0, out=logs), out=logs)


def _far_apart(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Random points that avoid each other, so that a minor mode gets one."""
    chosen = [points[rng.integers(len(points))]]
    gaps = np.full(len(points), np.inf)
    while len(chosen) < count:
        offsets = points - chosen[-1]
        gaps = np.minimum(gaps, np.einsum("ij,ij->i", offsets, offsets) + 1e-30)
        cumulative = np.cumsum(gaps**2)
        chosen.append(points[np.searchsorted(cumulative[:-1], rng.random() * cumulative[-1])])
    return np.array(chosen)
