// All points go through one power before the next begins, so that their long chains overlap.
#pragma once

#include "support/points.h"
#include "support/powers.h"

namespace jaxmoea {

// `coordinate(m, j)` gives a pack of the points from j on. The result has whole packs.
template <class T, class Coordinate>
void p_norms(Index dimensions, const Coordinate& coordinate, T p, Vector<T>& norms) {
  const Index width = length(norms);
  Vector<T> sums(width), powers(width);
  const auto for_each_pack = [&](Vector<T>& values, const auto& value) {
    for (Index j = 0; j < width; j += kLanes<T>) store(&values[j], value(j));
  };
  for_each_pack(norms, [&](Index j) {
    Pack<T> largest = splat<T>(1e-30);
    for (Index m = 0; m < dimensions; ++m) largest = max(abs(coordinate(m, j)), largest);
    return largest;
  });
  for (Index m = 0; m < dimensions; ++m) {
    for_each_pack(powers, [&](Index j) { return log2(abs(coordinate(m, j)) / load(&norms[j])); });
    for_each_pack(sums, [&](Index j) {
      return load(&sums[j]) + (coordinate(m, j) != 0 ? exp2(p * load(&powers[j])) : Pack<T>{});
    });
  }
  for_each_pack(powers, [&](Index j) { return log2(load(&sums[j])) / p; });
  for_each_pack(norms, [&](Index j) {
    return load(&sums[j]) > 0 ? load(&norms[j]) * exp2(load(&powers[j])) : Pack<T>{};
  });
}

template <class T>
void survival_scores(Matrix<const T> all, Span<const bool> front, Span<const bool> corners,
                     Scalar<const T> p, Index n, Index along_sphere, Span<T> score) {
  require(all.rows > 0 && front.size() == all.columns && corners.size() == all.columns &&
              score.size() == all.columns,
          "the masks and the result need an entry for each point");
  const Index dimensions = all.rows;
  const Points<T> everyone(all, all_rows(all.columns));
  Vector<T> norms(everyone.width), values(dimensions * all.columns);
  p_norms(dimensions, [&](Index m, Index j) { return load(everyone[m] + j); }, *p, norms);
  for (Index i = 0; i < all.columns; ++i) {
    score[i] = 1 / max<T>(norms[i], 1e-8);
    const T divisor = along_sphere != 0 ? max<T>(norms[i], 1e-30) : 1;
    for (Index m = 0; m < dimensions; ++m) values[m * all.columns + i] = all[m][i] / divisor;
  }

  Points<T> points({values.data(), dimensions, all.columns}, true_rows(front));
  Vector<T> proximity(points.width, 1), distance(points.width), loss(points.width);
  Vector<T> first(points.width, kInfinity<T>), second = first;
  for (Index i = 0; i < points.size; ++i) {
    proximity[i] = corners[points.rows[i]] ? kInfinity<T> : score[points.rows[i]];
    score[points.rows[i]] = -1;
  }
  for (Index turn = 0; turn < std::min(n, points.size); ++turn) {
    for (Index j = 0; j < points.width; j += kLanes<T>) {
      const Pack<T> next = load(&second[j]), near = load(&proximity[j]);
      const Pack<T> value = (load(&first[j]) + (next < kInfinity<T> ? next : Pack<T>{})) * near;
      const Pack<T> sound = near < kInfinity<T> ? max(value, Pack<T>{}) : near;
      store(&loss[j], load(&points.absent[j]) == 0 ? -sound : splat<T>(1));
    }
    const Index best = first_least(loss);
    require(best < points.size, "p and the points must be numbers");
    score[points.rows[best]] = -loss[best];
    points.remove(best);
    const T side = along_sphere != 0 ? 1 : -1;
    const auto joined = [&](Index m, Index j) {
      return load(points[m] + j) + side * points[m][best];
    };
    p_norms(dimensions, joined, *p, distance);
    for (Index j = 0; j < points.width; j += kLanes<T>) {
      Pack<T> way = load(&distance[j]);
      if (along_sphere != 0) {
        Pack<T> there{}, back{};
        for (Index m = 0; m < dimensions; ++m) {
          const Pack<T> middle = joined(m, j) / max(way, splat<T>(1e-30));
          there += (load(points[m] + j) - middle) * (load(points[m] + j) - middle);
          back += (middle - points[m][best]) * (middle - points[m][best]);
        }
        way = sqrt(there) + sqrt(back);
      }
      store(&second[j], min(max(way, load(&first[j])), load(&second[j])));
      store(&first[j], min(way, load(&first[j])));
    }
  }
}

}  // namespace jaxmoea
