"""Random inputs for the kernels, with ties, failures and special values."""

import functools

import numpy as np

import jaxmoea as jm
from jaxmoea.kernels import descent, gaussian_process, neighbor_replacement, steady_state, warping

STYLES = ("smooth", "front", "ties", "special")
SPECIAL = [-np.inf, -3e38, -1.0, -0.0, 0.0, 1e-30, 1.0, 2.0, 3e38, np.inf, np.nan]


class Draw:
    """Random inputs with n rows and m objectives."""

    def __init__(self, seed, style, n, m, dtype):
        self.rng, self.style, self.n, self.m = np.random.default_rng(seed), style, n, m
        self.real = lambda values: np.asarray(values, dtype)
        self.key = self.rng.integers(2**32, size=2, dtype=np.uint32)
        self.half, self.n_var = (n + 1) // 2, 3 + 7 * (m - 1)

    def values(self, *shape, finite=False, ties=True):
        """Rows of objectives. With ties they are eighths, whose sums and products are exact."""
        rng, smooth = self.rng, self.rng.random(shape)
        if self.style == "front" and len(shape) > 1:
            return self.real(smooth / np.linalg.norm(smooth, axis=-1, keepdims=True))
        if self.style in ("smooth", "front") or not ties:
            return self.real(smooth)
        lattice = rng.integers(rng.choice([1, 3, 9]), size=shape) / 8
        odd = rng.random(shape) < (self.style == "special" and not finite) * rng.choice([0.05, 0.9])
        return self.real(np.where(odd, rng.choice(SPECIAL, shape), lattice))

    def points(self, n=None, ties=True):
        return self.values(self.n if n is None else n, self.m, finite=True, ties=ties).T

    def mask(self, n=None):
        share = self.rng.choice([0, 0.3, 0.9, 1], p=[0.05, 0.25, 0.35, 0.35])
        return self.rng.random(self.n if n is None else n) < share

    def below(self, bound, *shape):
        return self.rng.integers(max(bound, 1), size=shape, dtype=np.int32)

    def rate(self, high, *shape):
        return self.real(self.rng.choice([0, high, *self.rng.uniform(0, high, 6)], shape))

    def population(self, n=None, finite=False, ties=True):
        """With infeasible rows, failures and padding."""
        n = self.n if n is None else n
        f = self.values(n, self.m, finite=finite, ties=ties)
        g = np.where(self.mask(n)[:, None], 0, self.values(n, 1, finite=True, ties=ties))
        lost = np.isnan(f).any(axis=1) | (self.rng.random(n) < self.rng.choice([0, 0, 0.2]))
        total = np.where(lost, np.inf, g[:, 0])
        return jm.Population(self.variables(n), f, self.real(g), self.real(total))

    @functools.cached_property
    def genes(self):
        kind = self.below(self.rng.choice([1, 3]), self.n_var)
        lower = np.where(kind == 2, 0, self.below(5, self.n_var) - 2)
        margin = 0.5 * (kind > 0)
        return self.real([lower - margin, lower + self.below(5, self.n_var) + margin, kind])

    def variables(self, n):
        """Some on their bounds, and some equal."""
        lower, upper, kind = self.genes
        u = self.values(n, self.n_var, finite=True)
        x = lower + 0.5 * (kind > 0) + u * (upper - lower - (kind > 0))
        return self.real(np.where(kind > 0, np.round(x), x))

    def directions(self, n):
        vectors = self.rng.random((self.m, n)) + 0.01
        return self.real(vectors / np.linalg.norm(vectors, axis=0))

    def fronts(self):
        """The safe rows, and a split front that completes half of the rows."""
        place, safe = self.rng.permutation(self.n), self.rng.integers(self.half)
        return place < safe, (place >= safe) & (place < self.rng.integers(self.half, self.n + 1))

    def members_and_excess(self):
        members = self.mask()
        return members, self.below(min(members.sum(), 40))

    def pool_and_child(self, ties):
        """Their objectives are at least 0."""
        rows = self.population(2 * self.n + 1, finite=True, ties=ties)
        table = np.column_stack([rows.x, rows.f, rows.g, rows.violation])
        f = np.where(rows.valid[-1], rows.f[-1:], np.nan)
        return table[:-1], steady_state.Child(self.below(self.n), rows.x[-1:], f, rows.g[-1:])

    def breeding(self):
        rates = [self.rate(1), self.rate(30), self.rate(1), self.rate(30)]
        return steady_state.Breeding(self.key, self.genes, self.real(rates))

    def subproblems(self):
        pool, child = self.pool_and_child(ties=False)
        size = min(self.n, 3 + 4 * self.m)
        near = (np.arange(self.n)[:, None] + np.arange(size)) % self.n
        weights = self.directions(self.n)[:, near].swapaxes(0, 1)
        neighbors = neighbor_replacement.Neighbors(
            near, weights, 1 + self.rate(1, self.m), self.rate(9)
        )
        return pool, self.rate(0.2, self.m), child, neighbors

    def evidence(self):
        """Of the objectives and two constraints, with enough noise to round well."""
        n, k, choices = min(self.n, 150), self.m + 2, np.array([0, 3, 0, 0])
        known = np.array([self.mask(n) & (np.arange(n) < n - self.below(n // 3)) for _ in range(k)])
        values = self.real(known * self.rng.normal(1, 2, (k, n)))
        outputs = warping.Output(values, known, *0.1 + self.rate(1, 3, k))
        u = self.real(self.rng.uniform(-0.1, 1, (n, 4)))
        vectors = self.rng.normal(0, 0.3, (k, 16)) - np.eye(16)[-2]
        coordinates = gaussian_process.coordinates_of(choices)
        return gaussian_process.Evidence(coordinates, u, outputs), self.real(vectors)

    def posteriors(self):
        """They need not be those of their evidence."""
        evidence, vectors = self.evidence()
        known = evidence.outputs.known
        whitening = np.tril(self.rng.normal(0, 0.1, (*known.shape, len(known.T)))) / len(known.T)
        whitening *= known[:, :, None] & known[:, None] & (self.rng.random() < 0.9)
        weights = known * self.rng.normal(0, 1, known.shape) / len(known.T)
        return gaussian_process.Posteriors(evidence, vectors, *map(self.real, (whitening, weights)))

    def walkers(self):
        """With a frame, and values that are clearly better or worse than their last."""
        n, m = self.n, self.m
        slopes = self.rng.normal(size=(3, n, self.n_var)) * (self.rng.random((n, self.n_var)) < 0.8)
        f, g = self.values(n, m, ties=False), self.values(n, 2, ties=False) - 0.5
        before = f + self.rng.choice([-0.2, 0.2, np.inf], (n, 1))
        rates = self.rng.choice([1e-6, 1e-3, 0.1], (n, 1), p=self.rng.dirichlet([1, 1, 1]))
        parts = self.values(n, self.n_var, finite=True), slopes[0], slopes[1] ** 2 * self.mask(1)
        parts += rates, self.values(n, m, finite=True), self.rate(2, n, 2), before, g
        return descent.Walkers(*map(self.real, parts)), self.frame(2), f, g, self.real(slopes[2])

    def frame(self, n_constr):
        return descent.Frame(
            self.rate(1, self.m), 1 + self.rate(1, self.m), 1 + self.rate(1, n_constr)
        )
