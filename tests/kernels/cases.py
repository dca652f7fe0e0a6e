"""Generated arguments for every kernel. Their shapes follow from the sizes alone."""

import math
from types import SimpleNamespace

import jax
import numpy as np

from jaxmoea.algorithms.auto.portfolio import RECIPES
from jaxmoea.algorithms.nsga_rpipbi.reference_plane import finer_lattices, first_weights
from jaxmoea.kernels import (
    apportionment,
    boxes,
    breeding,
    clusters,
    crowding,
    descent,
    differential,
    duplicates,
    epsilon_fitness,
    gaussian_process,
    grid,
    hyperplane,
    hypervolume_contribution,
    igd_ns,
    improvement,
    mutation,
    nearest,
    neighbor_replacement,
    neighborhoods,
    niching,
    orders,
    p_norm,
    portfolio,
    profiles,
    progress,
    pruning,
    random,
    ranges,
    ranking,
    reference_plane,
    rows,
    sbx,
    scouting,
    sharing,
    sorting,
    spreading,
    standing,
    steady_state,
    strength,
    subregions,
    three_parent_crossover,
    tournament,
    violation,
    warping,
)
from jaxmoea.operators.directions.das_dennis import reference_directions
from tests import oracles

CASES = {}


def case(kernel, least=1, tolerance=0.0):
    """Registers a function from a `Draw` of at least so many rows to arguments and options."""

    def register(arguments):
        CASES[kernel.__name__] = SimpleNamespace(
            kernel=kernel, arguments=arguments, least=least, tolerance=tolerance
        )

    return register


def given(*arguments, **options):
    return arguments, options


case(random.split_key, 0)(lambda d: given(d.key, d.below(2**31) - 9, n=d.m))
case(random.draw_uniform, 0)(lambda d: given(d.key, n=d.n))
case(random.draw_integers, 0)(lambda d: given(d.key, d.below(d.rng.choice([3, 2**31]), d.n), n=d.n))
case(sorting.argsort, 0)(lambda d: given(d.values(d.n)))
case(sorting.true_first, 0)(lambda d: given(d.mask()))
case(sorting.count_true, 0)(lambda d: given(d.mask()))
case(sorting.column_orders, 0)(lambda d: given(d.values(d.n, d.m)))
case(rows.take_rows, 0)(lambda d: given(d.population(), d.below(d.n, d.half)))
case(rows.join_rows, 0)(lambda d: given(d.population(), d.population(d.half)))
case(rows.overwrite_rows, 0)(
    lambda d: given(d.population(), d.population(d.half), d.below(d.n - d.half + 1))
)
case(rows.padding_rows, 0)(lambda d: given(d.population(), n=d.half))
case(violation.total_violation, 0, 1e-6)(
    lambda d: given(d.values(d.n, d.m), d.values(d.n, d.m - 1) - 0.25)
)
case(violation.count_failures, 0)(lambda d: given(d.population().violation, d.below(9)))
case(duplicates.distinct_rows, 0)(lambda d: given(d.values(d.n, d.m), d.mask(), last=d.m % 2))
case(ranges.value_range, 0)(lambda d: given(d.values(d.n, d.m), d.mask()))
case(ranges.boxed_points, 0, 1e-6)(lambda d: given(d.values(d.n, d.m), d.mask(), normalize=d.m > 2))
case(ranges.robust_frame)(lambda d: given(d.values(d.n, d.m), d.population().violation))
case(ranges.corners)(lambda d: given(d.points(), d.mask()))
case(crowding.crowding, 0, 1e-6)(
    lambda d: given(*_without_nan(d.population(), d.n // 4 * d.below(4, d.n)))
)
case(tournament.tournament)(lambda d: given(d.key, d.values(d.n), n=d.half))
case(tournament.crowded_tournament)(lambda d: given(d.key, d.below(3, d.n), d.values(d.n), n=d.n))
case(apportionment.apportion)(lambda d: given(d.values(d.n, finite=True), d.rate(1), n=d.half))
case(differential.four_members, 4)(lambda d: given(d.key, n=d.n))
case(nearest.nearest, 0)(
    lambda d: given(d.points(), np.where(d.mask(d.half + 1), d.points(d.half + 1), np.inf))
)
case(neighborhoods.neighborhoods)(lambda d: given(d.points(), size=min(d.n, 3)))
case(neighborhoods.shortest_chords, 0, 1e-6)(lambda d: given(d.points()))
case(neighborhoods.neighbor_pairs, 2)(lambda d: given(d.key, d.below(d.n, d.n, 2 + d.m), d.rate(1)))
case(niching.niching)(
    lambda d: given(d.key, *d.fronts(), d.below(5, d.n), d.points()[0], n=d.half, niches=5)
)
case(niching.best_of_each_niche)(
    lambda d: given(d.key, *d.fronts(), d.below(d.n, d.n), d.values(d.n), n=d.half, niches=d.n)
)
case(niching.niche_winners, 0)(
    lambda d: given(d.below(d.n, d.n), d.population().violation, d.points()[0], niches=d.n)
)
case(grid.region_tournament)(lambda d: given(d.key, d.points(), d.mask(), n=d.n, divisions=4**d.m))
case(grid.thinning_order, 0)(
    lambda d: given(d.key, d.points(), d.mask(), divisions=2 + 999 * (d.m > 3))
)
case(sharing.niche_counts, 0, 1e-4)(
    lambda d: given(d.points(), d.below(3, d.n), d.rate(1), d.rate(3))
)
case(clusters.average_distance_clusters, 0)(
    lambda d: given(d.points(), d.mask(), d.real(0.1) + d.rate(2))
)
case(pruning.pruned_by_crowding, 0)(lambda d: given(d.points(), *d.members_and_excess()))
case(igd_ns.widest_angles, 0)(lambda d: given(d.points(ties=False), d.mask(), size=min(d.half, 60)))
case(portfolio.allotted, 0)(lambda d: given(d.rate(9, 5), d.below(2**30), n=d.n))


def _without_nan(rows, rank):
    return rows.f, rank, rows.valid


@case(ranking.sort_fronts, 0)
def _(d):
    rows = d.population()
    return given(rows.f, rows.violation, n=d.half)


@case(crowding.crowded_order, 1, 1e-6)
def _(d):
    rows = d.population()
    return given(rows.f, rows.violation, n=d.half)


case(crowding.crowded_replacement, 1, 1e-6)(lambda d: given(d.population(), d.population(d.half)))


@case(breeding.breed, 0, 2e-3)
def _(d):
    rates = breeding.Rates(*(d.rate(high, *[d.half] * (d.m % 2)) for high in (1, 30, 1, 30)))
    parents = d.below(d.n, 2 * d.half)
    return given(d.key, d.variables(d.n), parents, d.genes, rates, form=sbx.Form.BOUNDED)


case(steady_state.pool_of, 0)(lambda d: given(d.population()))
case(steady_state.halves)(lambda d: given(d.pool_and_child(ties=True)[0], d.population()))
case(neighborhoods.neighbor_directions, 0)(lambda d: given(d.points(), d.below(d.n, d.n, 3)))


def _measured(d):
    rows = d.population()
    return rows.f, rows.violation, d.values(d.m, finite=True)


case(ranges.lowered_ideal, 0)(lambda d: given(*_measured(d)))
case(ranges.reach, 0)(lambda d: given(*_measured(d)))
case(ranges.units_while_disparate, 0)(
    lambda d: given(*_measured(d), d.mask(1)[0], may_stop=d.m != 3)
)


@case(three_parent_crossover.three_parent_crossover, 0, 1e-4)
def _(d):
    trios, steps = d.below(d.n, 3, d.n), d.real(d.rng.normal(size=d.n))
    return given(d.key, d.variables(d.n), trios, steps, d.genes, d.rate(1), d.rate(30))


def permutations(d):
    """Some are the same as others, or nearly."""
    noise = d.rng.random((d.n, d.n_var - 1)) * d.rng.choice([0, 2, 1000], (d.n, 1))
    return d.real((np.arange(d.n_var - 1) + noise).argsort())


@case(orders.crossed_orders, 0, 0)
def _(d):
    return given(d.key, permutations(d), d.below(d.n, 2, d.n), d.below(4, d.n))


@case(orders.moved_orders, 0, 0)
def _(d):
    return given(d.key, permutations(d), d.below(4, d.n))


@case(strength.fittest, 1, 1e-6)
def _(d):
    rows = d.population(finite=True)
    size = max(d.half, d.n - 40)
    return given(rows.f, rows.violation, rows.f.T, k=math.isqrt(d.n), size=size)


@case(sbx.sbx, 0, 2e-3)
def _(d):
    rates = [d.rate(high, *[d.half] * (d.m % 2)) for high in (1, 30)]
    parents = d.below(d.n, 2 * d.half)
    return given(d.key, d.variables(d.n), parents, d.genes, *rates, form=sbx.Form(d.m // 2 % 3))


@case(mutation.polynomial_mutation, 0, 1e-4)
def _(d):
    rates = [d.rate(high, *[d.n] * (d.m % 2)) for high in (1, 30)]
    return given(d.key, d.variables(d.n), d.genes, *rates)


@case(differential.differential_trials, 0, 1e-6)
def _(d):
    rates = [d.rate(high, *[d.n] * (d.m % 2)) for high in (2, 1)]
    return given(d.key, d.variables(d.n), d.below(d.n, 4, d.n), d.genes, *rates, d.mask())


@case(hyperplane.fit_hyperplane, 1, 1e-3)
def _(d):
    rows = d.population(finite=True)
    known = np.where(d.mask(d.m)[:, None], d.values(d.m, d.m, finite=True), np.inf)
    old = hyperplane.Hyperplane(
        d.rate(0.1, d.m), d.rate(2, d.m), known, 1 + d.below(2, d.m) * d.real(1)
    )
    return given(jax.tree.map(d.real, old), rows.f, rows.violation, d.below(2, d.n))


@case(pruning.pruned_by_area, 0)
def _(d):
    x = d.values(d.n, finite=True)
    y = (1 - x) ** 2 if d.rng.random() < 0.7 else d.values(d.n, finite=True)  # as if infeasible
    return given(np.stack([x, y]), *d.members_and_excess(), d.real(0.25))


@case(pruning.pruned_by_shifted_distance, 0)
def _(d):
    return given(d.points(), *d.members_and_excess(), d.rng.random(d.n) < 0.1)


@case(hypervolume_contribution.truncated_by_contribution, 0)
def _(d):
    points, rays = d.points(ties=d.m <= 3), d.directions(3 * (d.m > 3))
    return given(points, *d.members_and_excess(), d.real(1 + d.below(2)), rays)


@case(igd_ns.truncated_by_igd_ns)
def _(d):
    reference = d.points(d.half + 3, ties=False)
    return given(d.points(ties=False), *d.members_and_excess(), reference, d.mask(d.half + 3))


@case(spreading.spread_rows, 250)  # among few points, equally good choices are many
def _(d):
    f = d.values(d.n, d.m, ties=False)
    f = np.where(d.rng.random(f.shape) < 0.02 * (d.style == "special"), np.inf, f)
    if d.style == "ties" or d.m <= 2:  # a curve in pieces
        t = d.rng.random((d.n, 1))
        f = (t + (t > 0.6)) ** np.arange(1, d.m + 1) * [1, -1, 1, -1, 1][: d.m]
    disparity = d.real(d.rng.choice([0, 3, np.inf]))
    return given(d.real(f), d.mask(), disparity, d.rate(0.05), n=min(d.n, 7), front=d.m == 2)


@case(portfolio.matings, 2, 1e-6)
def _(d):
    table = d.real([np.hstack(row) for row in RECIPES.values()])
    return given(
        d.key, d.points(), d.below(3, d.n), d.below(len(table), d.n), table, d.below(d.n, d.n % 4)
    )


@case(portfolio.mixed_children, 1, 2e-3)
def _(d):
    mates = d.below(d.n, 4, d.n), d.below(d.n, 2 * d.half)
    plan = portfolio.Matings(*mates, d.rate(2, d.n) * d.mask(), *d.rate(1, 3, d.n))
    return given(d.key, d.key[::-1], d.variables(d.n), d.genes, plan)


@case(portfolio.credited, 1, 1e-4)
def _(d):
    rows = d.population(2 * d.n, finite=True)
    return given(d.rate(3, 5), d.below(4, d.n), rows.f.T, rows.violation, d.mask(2 * d.n))


@case(steady_state.one_child, 1, 1e-4)
def _(d):
    pool, child = d.pool_and_child(ties=True)
    return given(pool, child.turn, d.below(d.n, 2), d.breeding(), form=sbx.Form(d.m // 2 % 3))


@case(steady_state.bred_ahead, 1, 2e-3)
def _(d):
    pool, mates = d.pool_and_child(ties=True)[0], d.below(d.n, d.n, 2)
    return given(pool, mates, d.breeding(), form=sbx.Form(d.m // 2 % 3))


case(neighbor_replacement.replace_neighbors)(lambda d: given(*d.subproblems(), by_pbi=d.m % 2))


@case(neighbor_replacement.replace_and_breed, 1, 1e-4)
def _(d):
    pool, *others = d.subproblems()
    ahead = np.where(d.mask(2 * d.n)[:, None], pool[:, : d.n_var], d.variables(2 * d.n))
    mating = d.below(d.n, d.n, 2), ahead, d.breeding()
    return given(pool, *others, *mating, by_pbi=d.m > 2, form=sbx.Form.BOUNDED)


@case(subregions.subregion_mates)
def _(d):
    pool, child = d.pool_and_child(ties=True)
    wanted = d.below(d.n + 1, d.n, 2 + 2 * (d.m % 2)) - 1
    return given(pool, d.below(d.n, d.n), child.turn, wanted, d.key)


@case(subregions.admit_to_subregion)
def _(d):
    pool, child = d.pool_and_child(ties=False)
    f, feasible = child.objectives(pool[: d.n]), pool[: d.n, -1] == 0
    rank = np.zeros(d.n, np.int32)
    rank[feasible] = oracles.ranks(f[feasible])
    subregion = d.below(d.n, d.n) if d.rng.random() < 0.5 else d.rng.permutation(d.n)
    seats = subregions.Seats(subregion, rank, d.rate(0.2, d.m))
    frame = d.rate(0.2, d.m), 1 + d.rate(1, d.m)
    return given(pool, seats, child, d.directions(d.n), *frame, d.rate(9))


@case(warping.in_units, 1, 1e-6)
def _(d):
    y = d.values(d.m + 1, d.n, finite=True) * d.real(d.rng.choice([1, -1, -100], (d.m + 1, 1)))
    return given(y, np.array([d.mask() for _ in y]), n_obj=d.m)


case(gaussian_process.conditioned, 1, 2e-3)(lambda d: given(*d.evidence()))
case(gaussian_process.likelihood_slopes, 1, 5e-3)(lambda d: given(*d.evidence()))
case(gaussian_process.predicted, 1, 1e-4)(lambda d: given(d.posteriors(), d.rate(0.99, 11, 4)))


@case(boxes.boxes_below)
def _(d):
    n = min(d.n, 300)
    return given(d.points(n), d.mask(n), 1 + d.rate(1, d.m))


@case(improvement.log_worth, 1, 2e-3)
def _(d):
    models = d.posteriors()
    n = len(models.evidence.u)
    points = 3 * d.points(n, ties=False)
    front = d.mask(n) & (oracles.ranks(points.T) == 0)
    below = jax.device_get(boxes.boxes_below(points, front, 3 + d.rate(9, d.m)))
    target = improvement.Target(front, below, -d.rate(5, d.m), 1 + d.rate(3, d.m), 0.2 + d.rate(1))
    return given(models, target, d.real(d.rng.random((11, 4))), slopes=d.m != 4)


@case(p_norm.survival_scores, 1, 1e-4)
def _(d):
    points = d.points(ties=False) * (d.rng.random((d.m, d.n)) > 0.03 * (d.m > 2))
    corners, p = d.rng.random(d.n) < 2 / d.n, 0.3 + d.rate(5)
    return given(points, d.mask(), corners, p, n=min(d.half, 12), along_sphere=d.m != 3)


@case(epsilon_fitness.least_losses, 1, 1e-4)
def _(d):
    kappa = 0.2 + d.rate(0.5)  # with a smaller one, subtracting leaves mere rounding to decide
    return given(d.points(ties=False), d.mask(), kappa, n=max(d.half, d.n - 20))


@case(reference_plane.plane_of_front, 1, 1e-5)
def _(d):
    return given(d.points() * (1 + 9 * d.mask()).astype(d.real(0).dtype), d.mask(), d.mask(1)[0])


@case(reference_plane.refined, 5, 1e-6)
def _(d):
    directions = d.real(reference_directions(max(d.m, 2), min(d.n, 200)))
    n, weights = len(directions), jax.device_get(first_weights(directions))
    niches = d.below(d.rng.choice([2, n // 2, n]), n)
    return given(weights, niches, finer_lattices(len(directions.T), n), enough=n // 2)


case(standing.framed, 0, 1e-6)(lambda d: given(d.values(d.n, d.m), *1 + d.rate(3, 2, d.m)))
case(standing.copies_behind)(lambda d: given(d.values(d.n, d.m), d.population().violation))


@case(standing.outcome_of, 1, 1e-6)
def _(d):
    rows, place = d.population(2 * d.n), d.rng.permutation(2 * d.n)
    kept = place < d.half, (place >= d.half) & (place < d.n)
    return given(rows.f, rows.violation, d.below(9, 2 * d.n), *kept, d.mask())


@case(scouting.relaxed, 0, 1e-5)
def _(d):
    violation = d.population().violation * d.real(10.0 ** -d.below(9, d.n))
    return given(d.points(), violation, d.rate(2), d.below(3000))


@case(progress.gain_since, 1, 1e-5)
def _(d):
    old, new = d.population(finite=True), d.population(finite=True)
    return given(old.f, old.violation, new, *d.frame(0)[:2])


case(profiles.added_regret, 1, 1e-4)(
    lambda d: given(*(d.values(d.n, d.n_var, finite=True) - d.real(shift) for shift in (0, 0, 0.5)))
)
case(profiles.agreed_values)(
    lambda d: given(d.variables(d.n), d.values(d.n, d.n_var), d.variables(d.half))
)
case(descent.fitted_frame, 0)(
    lambda d: given(d.frame(1), d.values(d.n, d.m), d.population().violation)
)
case(descent.at_rest, 0)(lambda d: given(d.walkers()[0]))
case(descent.merit_slopes, 0, 1e-4)(lambda d: given(*d.walkers()[:4]))


@case(descent.stepped, 0, 1e-5)
def _(d):
    walkers, frame, f, g, gradient = d.walkers()
    f = np.where(d.mask()[:, None], f, d.real(d.rng.choice([np.nan, np.inf, -np.inf], f.shape)))
    return given(walkers, frame, f, g, gradient)


@case(descent.setting_out, 1, 1e-5)
def _(d):
    members, u = d.population(ties=False), d.values(d.n, d.n_var, finite=True)
    draws = d.values(d.half, d.m, ties=False)
    return given(members, u, d.frame(1), draws[:, 1:], draws[:, 0])


@case(descent.count_slopes, 0)
def _(d):
    rows, gradient = d.population(), d.values(d.n, d.n_var)
    return given([*d.below(9, 3)], rows.f, rows.violation, gradient, d.mask(d.n_var))
