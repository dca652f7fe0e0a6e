#pragma once

#include "ranges.h"
#include "scalarizing.h"

namespace jaxmoea {

constexpr double kNegligible = 1e-6;

template <class T>
struct Hyperplane {
  using Parts = Types<Span<T>, Span<T>, Matrix<T>, Span<T>>;
  Span<T> ideal, worst;
  Matrix<T> extremes;
  Span<T> intercepts;

  bool has_objectives(Index n) const {
    return ideal.size() == n && worst.size() == n && extremes.has_shape(n, n) &&
           intercepts.size() == n;
  }
};

// For each axis, the candidate with the least achievement scalarising function.
template <class T, class Scaled>
void choose_extremes(const Vector<const T*>& candidates, const Scaled& scaled, Matrix<T> extremes) {
  constexpr auto kOnAxis = static_cast<T>(1e-3);
  const Index n_obj = extremes.rows;
  const Index n = length(candidates);
  const Index width = padded<T>(n);
  Vector<T> values(n_obj * width, kInfinity<T>);
  for (Index m = 0; m < n_obj; ++m) {
    for (Index i = 0; i < n; ++i) values[m * width + i] = scaled(candidates[i], m);
  }
  Vector<T> achievement(width);
  for (Index axis = 0; axis < n_obj; ++axis) {
    for (Index i = 0; i < width; i += kLanes<T>) {
      Pack<T> largest{};
      for (Index m = 0; m < n_obj; ++m) {
        const Pack<T> value = load(&values[m * width + i]);
        const auto weight = static_cast<T>(m == axis ? 1 : 1 / kNegligible);
        largest = max(value < kOnAxis ? Pack<T>{} : value * weight, largest);
      }
      store(&achievement[i], largest);
    }
    std::copy_n(candidates[first_least(achievement)], n_obj, extremes[axis]);
  }
}

// Where the plane through the extremes meets the axes, by Gauss-Jordan elimination; or NaN.
template <class T, class Scaled>
Vector<T> plane_intercepts(Matrix<T> extremes, const Scaled& scaled) {
  const Index n = extremes.rows;
  Vector<T> values(n * (n + 1), 1);
  const Matrix<T> system{values.data(), n, n + 1};
  for (Index i = 0; i < n; ++i) {
    for (Index m = 0; m < n; ++m) system[i][m] = scaled(extremes[i], m);
  }
  for (Index i = 0; i < n; ++i) {
    const bool usable = std::abs(system[i][i]) > static_cast<T>(kNegligible);
    const T pivot = usable ? system[i][i] : std::numeric_limits<T>::quiet_NaN();
    for (Index m = 0; m <= n; ++m) system[i][m] /= pivot;
    for (Index other = 0; other < n; ++other) {
      const T factor = system[other][i];
      for (Index m = 0; m <= n && other != i; ++m) system[other][m] -= factor * system[i][m];
    }
  }
  Vector<T> intercepts(n);
  for (Index m = 0; m < n; ++m) intercepts[m] = 1 / system[m][n];
  return intercepts;
}

template <class T>
void fit_hyperplane(Hyperplane<const T> old, Matrix<const T> f, Span<const T> violation,
                    Span<const Row> rank, Hyperplane<T> fit) {
  const Index n_obj = f.columns;
  require(old.has_objectives(n_obj) && fit.has_objectives(n_obj), "a plane needs every objective");
  require(violation.size() == f.rows && rank.size() == f.rows,
          "each row needs a violation and a rank");
  const Rows feasible = rows_where(f.rows, [&](Row i) { return violation[i] == 0; });
  const Rows front =
      rows_where(f.rows, [&](Row i) { return (violation[i] == 0) & (rank[i] == 0); });
  Vector<T> ranges(n_obj);
  for (Index m = 0; m < n_obj; ++m) {
    const Range<T> range(f.column(m), feasible);
    fit.ideal[m] = min(range.low, old.ideal[m]);
    fit.worst[m] = max(range.high, old.worst[m]);
    ranges[m] = range.high - fit.ideal[m];
  }

  // A row outside the front counts as infinitely bad, and the first of them stands for all.
  const Vector<T> outside(n_obj, kInfinity<T>);
  Vector<const T*> candidates;
  candidates.reserve(n_obj + front.size() + 1);
  for (Index m = 0; m < n_obj; ++m) candidates.push_back(old.extremes[m]);
  for (const Row row : front) candidates.push_back(f[row]);
  Index gap = 0;
  while (gap < length(front) && front[gap] == gap) ++gap;
  if (gap < f.rows) candidates.insert(candidates.begin() + n_obj + gap, outside.data());

  const auto scaled = [&](const T* row, Index m) {
    return normalized(row[m], fit.ideal[m], old.intercepts[m]);
  };
  choose_extremes(candidates, scaled, fit.extremes);
  Vector<T> plane = plane_intercepts(fit.extremes, scaled);
  const auto usable = [&](T intercept, Index m) {
    return intercept > max(T{0}, static_cast<T>(kNegligible) * ranges[m]) &&
           intercept < kInfinity<T>;
  };
  bool spans = true;
  for (Index m = 0; m < n_obj; ++m) spans &= usable(plane[m] *= old.intercepts[m], m);
  for (Index m = 0; m < n_obj; ++m) {
    const T own = spans ? min(plane[m], fit.worst[m] - fit.ideal[m])
                        : Range<T>(f.column(m), front).high - fit.ideal[m];
    const T otherwise = usable(ranges[m], m) ? ranges[m] : 1;
    fit.intercepts[m] = usable(own, m) ? own : otherwise;
  }
}

}  // namespace jaxmoea
