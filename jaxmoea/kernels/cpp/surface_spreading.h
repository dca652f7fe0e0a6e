#pragma once

#include "farthest_points.h"
#include "nearest.h"

namespace jaxmoea {

// Points that reach each objective's largest and then least value, to `slack` times its range.
template <class T>
Rows extremes(const Points<T>& points, T slack) {
  Rows found;
  for (const T sign : {T{1}, T{-1}}) {
    for (Index m = 0; m < points.dimensions; ++m) {
      const T* values = points[m];
      const auto less = [&](T a, T b) { return sign * a < sign * b; };
      const T* best = std::max_element(values, values + points.size, less);
      const T worst = *std::min_element(values, values + points.size, less);
      const T enough = sign * *best - slack * (sign * *best - sign * worst);
      const auto reaches = [&](Row i) { return sign * values[i] >= enough; };
      if (std::none_of(found.begin(), found.end(), reaches)) {
        found.push_back(static_cast<Row>(best - values));
      }
    }
  }
  return found;
}

// Lloyd's iterations. The first `fixed` centres do not move.
template <class T>
void relax(const Points<T>& support, Matrix<T> centres, Index fixed, const Threads& threads) {
  constexpr int kRelaxations = 20;
  Rows cell(support.size);
  for (int round = 0; round < kRelaxations; ++round) {
    find_nearest<T>(support, {centres.data, centres.rows, centres.columns}, cell.data(), threads);
    Vector<T> mass(centres.columns);
    for (const Row own : cell) mass[own] += 1;
    for (Index m = 0; m < centres.rows; ++m) {
      Vector<T> total(centres.columns);
      for (Index i = 0; i < support.size; ++i) total[cell[i]] += support[m][i];
      for (Index c = fixed; c < centres.columns; ++c) {
        if (mass[c] > 0) centres[m][c] = total[c] / mass[c];
      }
    }
  }
}

// `n` of the more than n points, as their columns in `all`.
template <class T>
Rows even_on_surface(Matrix<const T> all, Points<T> points, Index n, T slack,
                     const Threads& threads) {
  constexpr Index kSupport = 12;
  const Rows ends = extremes(points, slack);
  const Rows spaced = farthest_first(points, ends, std::min(kSupport * n, points.size));
  Rows chosen = spaced;
  for (Row& i : chosen) i = points.rows[i];
  const Points<T> support(all, chosen);

  Vector<T> values(points.dimensions * n);
  const Matrix<T> centres{values.data(), points.dimensions, n};
  for (Index m = 0; m < centres.rows; ++m) std::copy_n(support[m], n, centres[m]);
  relax(support, centres, length(ends), threads);

  chosen.resize(n);
  Vector<T> squared(points.width);
  for (Index c = 0; c < n; ++c) {
    points.measure(centres.column(c), squared);
    const Index i = c < length(ends) ? spaced[c] : first_least(squared);
    points.remove(i);
    chosen[c] = points.rows[i];
  }
  return chosen;
}

}  // namespace jaxmoea
