#pragma once

#include <array>

#include "scalarizing.h"
#include "steady_state.h"

namespace jaxmoea {

template <class T>
struct Neighbors {
  using Parts = Types<Matrix<const Row>, Matrix<const T>, Span<const T>, Scalar<const T>>;
  Matrix<const Row> subproblems;
  Matrix<const T> directions;  // a row has those of one neighbourhood, objective by objective
  Span<const T> units;
  Scalar<const T> theta;
};

template <class T>
void replace_neighbors(Matrix<const T> old_pool, Span<const T> old_ideal, const Child<T>& child,
                       const Neighbors<T>& neighbors, Index by_pbi, Matrix<T> pool, Span<T> ideal) {
  const T* own = child.record(old_pool, pool);
  const Index n = pool.rows / 2;
  const Index n_obj = child.f.columns;
  const Index size = neighbors.subproblems.columns;
  require(neighbors.subproblems.rows == n && neighbors.directions.has_shape(n, n_obj * size),
          "each subproblem needs a neighbourhood, with its directions");
  require(old_ideal.size() == n_obj && ideal.size() == n_obj && neighbors.units.size() == n_obj,
          "a point needs every objective");
  const Row* near = neighbors.subproblems[*child.turn];
  require_indices({near, size}, n);
  const T violation = own[pool.columns - 1];
  for (Index m = 0; m < n_obj; ++m) ideal[m] = improved(old_ideal[m], child.f[0][m], violation);

  // This runs once for each child, so the usual sizes must not allocate.
  struct Objective {
    Pack<T> mine, theirs, weights;
  };
  std::array<Objective, 16> few;
  Vector<Objective> many(n_obj > length(few) ? n_obj : 0);
  Objective* objectives = many.empty() ? few.data() : many.data();
  for (Index m = 0; m < n_obj; ++m) {
    objectives[m].mine = splat(normalized(child.f[0][m], ideal[m], neighbors.units[m]));
  }

  for_each_window<T>(size, [&](Window<T> window) {
    std::array<T*, kLanes<T>> rivals;
#pragma GCC unroll 16
    for (Index lane = 0; lane < kLanes<T>; ++lane) {
      rivals[lane] = pool[near[window.start + std::min(lane, window.count - 1)]];
    }
    const auto column = [&](Index j) {
      return gather<T>([&](Index lane) { return rivals[lane][j]; });
    };
    for (Index m = 0; m < n_obj; ++m) {
      objectives[m].theirs = normalized(column(child.x.columns + m), ideal[m], neighbors.units[m]);
      objectives[m].weights = window.of(neighbors.directions[*child.turn] + m * size);
    }
    const auto weights = [&](Index m) { return objectives[m].weights; };
    const auto value = [&](const auto& f) {
      return by_pbi != 0 ? pbi(n_obj, f, weights, *neighbors.theta)
                         : tchebycheff<T>(n_obj, f, weights);
    };
    const Mask<T> no_worse = value([&](Index m) { return objectives[m].mine; }) <=
                             value([&](Index m) { return objectives[m].theirs; });
    const Pack<T> theirs = column(pool.columns - 1);
    for_each_bit(bits((violation < theirs) | ((violation == theirs) & no_worse)),
                 [&](Index lane) { copy_row(own, pool.columns, rivals[lane]); });
  });
}

template <class T>
void replace_and_breed(Matrix<const T> old_pool, Span<const T> old_ideal, const Child<T>& child,
                       const Neighbors<T>& neighbors, Matrix<const Row> mates,
                       Matrix<const T> ahead, const Breeding<T>& breeding, Index by_pbi, Index form,
                       Matrix<T> pool, Span<T> ideal, Matrix<T> x) {
  require(*child.turn >= 0 && *child.turn < mates.rows, "an index is out of range");
  const Index turn = *child.turn + 1 < mates.rows ? *child.turn + 1 : 0;
  require(mates.columns == 2 && ahead.has_shape(2 * mates.rows, x.columns) &&
              x.has_shape(1, child.x.columns) && ahead.rows == pool.rows,
          "each turn needs two parents, and a child that was bred ahead");
  require_indices({mates[turn], 2}, mates.rows);
  replace_neighbors(old_pool, old_ideal, child, neighbors, by_pbi, pool, ideal);
  Mask<T> changed{};
  for_each_window<T>(x.columns, [&](Window<T> window) {
    for (const Row parent : Span(mates[turn], 2)) {
      changed |= window.of(pool[parent]) != window.of(ahead[parent]);
    }
  });
  if (bits(changed) == 0) return copy_row(ahead[mates.rows + turn], x.columns, x.data);
  Breeder<T>(breeding, form, {pool.data, pool.rows, pool.columns}, x)
      .breed(turn, {mates[turn], 1, 2});
}

}  // namespace jaxmoea
