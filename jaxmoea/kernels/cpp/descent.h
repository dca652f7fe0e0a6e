#pragma once

#include "ranges.h"
#include "rows.h"
#include "support/points.h"
#include "support/powers.h"

namespace jaxmoea {

template <class T>
struct Walkers {
  using Table = Matrix<T>;
  using Parts = Types<Table, Table, Table, Table, Table, Table, Table, Table>;
  Table u, momentum, square, rate, anchors, multipliers, f, g;

  void require_sizes(Index k, Index n_var, Index n_obj, Index n_constr) const {
    require(u.has_shape(k, n_var) && momentum.has_shape(k, n_var) && square.has_shape(k, n_var) &&
                rate.has_shape(k, 1) && anchors.has_shape(k, n_obj) && f.has_shape(k, n_obj) &&
                multipliers.has_shape(k, n_constr) && g.has_shape(k, n_constr) && n_obj > 0,
            "the walkers' parts differ in their sizes");
  }
};

template <class T>
struct Frame {
  using Parts = Types<Span<T>, Span<T>, Span<T>>;
  Span<T> origin, units, constraint_units;

  void require_sizes(Index n_obj, Index n_constr) const {
    require(origin.size() == n_obj && units.size() == n_obj && constraint_units.size() == n_constr,
            "a frame needs every objective and constraint");
  }
};

template <class T>
Pack<T> off_the_bounds(Pack<T> u) {
  constexpr double kEdge = 1e-7;
  return min(splat<T>(1 - kEdge), max(splat<T>(kEdge), u));
}

// The origin and the unit of objective m, from these rows where they have one.
template <class T>
std::pair<T, T> fitted(const Frame<const T>& frame, Matrix<const T> f, const Rows& rows, Index m) {
  const Range<T> range(f.column(m), rows);
  return {range.low <= range.high ? range.low : frame.origin[m],
          range.high > range.low ? range.high - range.low : frame.units[m]};
}

template <class T>
void fitted_frame(const Frame<const T>& old, Matrix<const T> f, Span<const T> violation,
                  const Frame<T>& frame) {
  old.require_sizes(f.columns, frame.constraint_units.size());
  frame.require_sizes(f.columns, frame.constraint_units.size());
  require(violation.size() == f.rows, "each row needs a violation");
  const Rows valid = rows_where(f.rows, [=](Row row) { return violation[row] < kInfinity<T>; });
  for (Index m = 0; m < f.columns; ++m) {
    std::tie(frame.origin[m], frame.units[m]) = fitted(old, f, valid, m);
  }
  std::copy(old.constraint_units.begin(), old.constraint_units.end(), frame.constraint_units.data);
}

template <class T>
void setting_out(Population<const T> members, Matrix<const T> u, const Frame<const T>& frame,
                 Matrix<const T> cuts, Span<const T> lots, const Walkers<T>& walkers) {
  constexpr T kOverhang = 1.2, kFirstRate = 0.03, kVeryMany = 1000;
  constexpr T kLogOfLeastShare = -2 * 2.302585092994046;
  const Matrix<const T> f = members.parts[1];
  const T* violation = members.parts[3].data;
  const Index n = members.rows(), k = cuts.rows, n_obj = f.columns;
  members.require_like(members, n);
  walkers.require_sizes(k, u.columns, n_obj, members.parts[2].columns);
  frame.require_sizes(n_obj, members.parts[2].columns);
  require(n > 0 && u.rows == n && cuts.columns == n_obj - 1 && lots.size() == k,
          "each member needs a place, and each walker its cuts and a lot");
  for (const Matrix<T> part : {walkers.momentum, walkers.square, walkers.multipliers, walkers.g}) {
    std::fill(part[0], part[k], 0);
  }
  std::fill(walkers.f[0], walkers.f[k], kInfinity<T>);

  const T least = min(*std::min_element(violation, violation + n), kLargest<T>);
  const Rows best = rows_where(n, [=](Row row) { return violation[row] <= least; });
  const Index width = padded<T>(length(best));
  Vector<T> points(n_obj * width, kInfinity<T>), worst(width);
  for (Index m = 0; m < n_obj; ++m) {
    const auto [origin, unit] = fitted(frame, f, best, m);
    for (Index i = 0; i < length(best); ++i)
      points[m * width + i] = (f[best[i]][m] - origin) / unit;
  }

  const T centre = T{1} / static_cast<T>(n_obj);
  const T first_rate = kFirstRate * std::sqrt(min(kVeryMany / static_cast<T>(u.columns), T{1}));
  for (Index w = 0; w < k; ++w) {
    Rows order = all_rows(n_obj - 1);
    sort_rows<T>(order, {cuts[w]});
    std::fill(worst.begin(), worst.end(), -kInfinity<T>);
    for (Index m = 0; m < n_obj; ++m) {
      const T part = (m + 1 < n_obj ? cuts[w][order[m]] : 1) - (m > 0 ? cuts[w][order[m - 1]] : 0);
      const T anchor = walkers.anchors[w][m] = centre + kOverhang * (part - centre);
      for (Index i = 0; i < width; i += kLanes<T>) {
        store(&worst[i], max(load(&points[m * width + i]) - anchor, load(&worst[i])));
      }
    }
    const Index suited = first_least(worst);
    const bool any = suited < length(best) && worst[suited] < kInfinity<T>;
    for_each_window<T>(u.columns, [&](Window<T> window) {
      window.put(walkers.u[w], off_the_bounds<T>(window.of(u[any ? best[suited] : 0])));
    });
    *walkers.rate[w] = first_rate * exp(splat(min(lots[w] * kLogOfLeastShare, T{0})))[0];
  }
}

template <class T>
void at_rest(const Walkers<const T>& walkers, Scalar<bool> resting) {
  constexpr T kLeastRate = 3e-6;
  const Matrix<const T> rate = walkers.rate, square = walkers.square;
  const auto arrived = [](T own) { return own < kLeastRate; };
  *resting = 2 * std::count_if(rate[0], rate[rate.rows], arrived) > rate.rows ||
             std::all_of(square[0], square[square.rows], [](T own) { return own == 0; });
}

// What one walker minimises, at some values.
template <class T>
class Merit {
 public:
  Merit(const Walkers<const T>& walkers, const Frame<const T>& frame, Index w, const T* f,
        const T* g)
      : weights_(walkers.f.columns), pressures_(walkers.g.columns) {
    T largest = -kInfinity<T>, total = 0, penalties = 0;
    for (Index m = 0; m < length(weights_); ++m) {
      const T offset = (f[m] - frame.origin[m]) / frame.units[m] - walkers.anchors[w][m];
      weights_[m] = offset / kSmoothness;
      largest = max(weights_[m], largest);
      total += offset;
    }
    for (T& weight : weights_) sum_ += weight = exp(splat(weight - largest))[0];
    for (Index c = 0; c < length(pressures_); ++c) {
      const T push = walkers.multipliers[w][c] + kPenalty * g[c] / frame.constraint_units[c];
      pressures_[c] = max(T{0}, push);
      penalties += pressures_[c] * pressures_[c] / (2 * kPenalty);
    }
    const T smooth = std::isfinite(total) ? kSmoothness * (log(splat(sum_))[0] + largest) : 0;
    value = smooth + kAugmentation * total + penalties;
  }

  T weight(Index m) const { return weights_[m] / sum_ + kAugmentation; }
  T pressure(Index c) const { return pressures_[c]; }

  T value;

 private:
  static constexpr T kSmoothness = 0.03, kAugmentation = 0.01, kPenalty = 10;
  Vector<T> weights_, pressures_;
  T sum_ = 0;
};

template <class T>
void require_values(const Walkers<const T>& walkers, const Frame<const T>& frame, Matrix<const T> f,
                    Matrix<const T> g) {
  walkers.require_sizes(f.rows, walkers.u.columns, f.columns, g.columns);
  frame.require_sizes(f.columns, g.columns);
  require(g.rows == f.rows, "f and g differ in their rows");
}

template <class T>
void merit_slopes(const Walkers<const T>& walkers, const Frame<const T>& frame, Matrix<const T> f,
                  Matrix<const T> g, Matrix<T> by_f, Matrix<T> by_g) {
  require_values(walkers, frame, f, g);
  require(by_f.has_shape(f.rows, f.columns) && by_g.has_shape(g.rows, g.columns),
          "each value needs a slope");
  for (Index w = 0; w < f.rows; ++w) {
    const Merit<T> merit(walkers, frame, w, f[w], g[w]);
    for (Index m = 0; m < f.columns; ++m) by_f[w][m] = merit.weight(m) / frame.units[m];
    for (Index c = 0; c < g.columns; ++c)
      by_g[w][c] = merit.pressure(c) / frame.constraint_units[c];
  }
}

template <class T>
void stepped(const Walkers<const T>& old, const Frame<const T>& frame, Matrix<const T> f,
             Matrix<const T> g, Matrix<const T> gradient, const Walkers<T>& moved,
             Threads threads) {
  constexpr T kGrowth = 1.2, kShrinkage = 0.6, kLargestRate = 0.1, kMultiplierRate = 0.2;
  constexpr double kBeta1 = 0.8, kBeta2 = 0.95;
  const Index n_var = old.u.columns;
  require_values(old, frame, f, g);
  moved.require_sizes(f.rows, n_var, f.columns, g.columns);
  require(gradient.has_shape(f.rows, n_var), "each walker needs a gradient");
  const auto step = [&](Index w) {
    const Merit<T> now(old, frame, w, f[w], g[w]);
    const bool failed = !std::isfinite(now.value);
    const bool worse = now.value >= Merit<T>(old, frame, w, old.f[w], old.g[w]).value;
    const T rate = *moved.rate[w] =
        failed ? *old.rate[w] / 2
               : min(kLargestRate, *old.rate[w] * (worse ? kShrinkage : kGrowth));
    std::copy_n(old.anchors[w], f.columns, moved.anchors[w]);
    std::copy_n(failed ? old.f[w] : f[w], f.columns, moved.f[w]);
    std::copy_n(failed ? old.g[w] : g[w], g.columns, moved.g[w]);
    for (Index c = 0; c < g.columns; ++c) {
      const T own = old.multipliers[w][c];
      moved.multipliers[w][c] = failed ? own : own + kMultiplierRate * (now.pressure(c) - own);
    }
    for_each_window<T>(n_var, [&](Window<T> window) {
      Pack<T> momentum = window.of(old.momentum[w]), square = window.of(old.square[w]);
      if (!failed) {
        const Mask<T> fresh = square == 0;
        const Pack<T> limit = fresh ? splat<T>(1e15) : 5 * sqrt(square);
        const Pack<T> slope = min(limit, max(-limit, window.of(gradient[w])));
        const Pack<T> kept = worse ? Pack<T>{} : static_cast<T>(kBeta1) * momentum;
        momentum = fresh ? slope : kept + static_cast<T>(1 - kBeta1) * slope;
        square = static_cast<T>(kBeta2) * square + static_cast<T>(1 - kBeta2) * (slope * slope);
        square = fresh ? slope * slope : square;
      }
      const Pack<T> ahead = square > 0 ? rate * momentum / sqrt(square) : Pack<T>{};
      window.put(moved.u[w], off_the_bounds<T>(window.of(old.u[w]) + (failed ? ahead : -ahead)));
      window.put(moved.momentum[w], momentum);
      window.put(moved.square[w], square);
    });
  };
  threads.share(f.rows, 500 + 3 * n_var, [&](Index begin, Index end) {
    for (Index w = begin; w < end; ++w) step(w);
  });
}

template <class T>
struct SlopeCounts {
  using Parts = Types<Scalar<T>, Scalar<T>, Scalar<T>>;
  Scalar<T> taken, undefined, flat;
};

template <class T>
void count_slopes(SlopeCounts<const Row> earlier, Matrix<const T> f, Span<const T> violation,
                  Matrix<const T> gradient, Span<const bool> real, SlopeCounts<Row> counts) {
  require(violation.size() == f.rows && gradient.has_shape(f.rows, real.size()),
          "each row needs a violation, and a slope in each variable");
  const auto* is_real = bytes(real);
  Index taken = *earlier.taken, undefined = *earlier.undefined, flat = *earlier.flat;
  for (Index w = 0; w < f.rows; ++w) {
    const bool finite = std::all_of(f[w], f[w + 1], [](T value) { return std::isfinite(value); });
    if (!finite || !(violation[w] < kInfinity<T>)) continue;
    const auto is_undefined = [=, own = gradient[w]](Index j) {
      return Row{std::isnan(own[j])} & is_real[j];
    };
    taken += 1;
    undefined += Index{count_where(real.size(), is_undefined) > 0};
    flat += Index{std::all_of(gradient[w], gradient[w + 1], [](T slope) { return slope == 0; })};
  }
  *counts.taken = static_cast<Row>(taken);
  *counts.undefined = static_cast<Row>(undefined);
  *counts.flat = static_cast<Row>(flat);
}

}  // namespace jaxmoea
