// A pack of points at a time: forwards to the worth, and back to its slopes.
#pragma once

#include "boxes.h"
#include "gaussian_process.h"

namespace jaxmoea {

template <class T>
struct Target {
  using Parts =
      Types<Span<const bool>, Boxes<const T>, Span<const T>, Span<const T>, Scalar<const T>>;
  Span<const bool> front;
  Boxes<const T> boxes;
  Span<const T> lowest, extent;
  Scalar<const T> reach;
};

template <class T>
class Worth {
 public:
  using P = Pack<T>;

  Worth(const Posteriors<T>& models, const Target<T>& target)
      : models_(models),
        target_(target),
        n_obj_(target.lowest.size()),
        front_(true_rows(target.front)),
        ranks_(n_obj_) {
    processes_.reserve(models.vectors.rows);
    for (Index k = 0; k < models.vectors.rows; ++k) {
      processes_.emplace_back(models.evidence, k, models.vectors[k]);
    }
    const Boxes<const T>& boxes = target.boxes;
    boxes_ = rows_where(boxes.upper.columns, [&](Row b) { return boxes.upper[0][b] > 0; });
    for (Index m = 0; m < n_obj_; ++m) {
      Vector<char> is_corner(boxes.levels.columns + 1);
      for (const Row b : boxes_) is_corner[boxes.lower[m][b]] = is_corner[boxes.upper[m][b]] = 1;
      ranks_[m] = rows_where(length(is_corner), [&](Row r) { return r > 0 && is_corner[r] != 0; });
    }
  }

  // Of the points from `first` on. Their slopes are added to `slopes`, unless that is empty.
  P of(Matrix<const T> u, Index first, Packs<T>& slopes) const {
    Vector<Prediction> each;
    each.reserve(processes_.size());
    P worth{};
    for (Index k = 0; k < length(processes_); ++k) {
      each.push_back(predict(k, u, first));
      if (k >= n_obj_) worth += log_chance(k, each[k]);
    }
    if (!front_.empty()) worth += log_gain(each, !slopes.empty()) - doubt(u, first, slopes);
    for (Index k = 0; k < length(processes_); ++k) {
      if (k >= n_obj_ || !front_.empty()) worth += 0 * each[k].mean;  // a failed model's NaN
      if (!slopes.empty()) pull_back(k, each[k], slopes);
    }
    return worth;
  }

 private:
  static constexpr T kLogistic = 0.55, kEpsilon = std::numeric_limits<T>::epsilon();

  struct Prediction {
    typename Covariance<T>::Features x;
    Packs<T> whitened;
    P mean, left, scale;
    P by_mean, by_scale;  // the worth's slopes
  };

  struct Shortfall {
    P value, by_mean, by_scale;
  };

  Triangle<T> whitening(Index k) const {
    return {models_.whitening[k], processes_[k].covariance.n, models_.evidence.u.rows};
  }

  Prediction predict(Index k, Matrix<const T> u, Index first) const {
    const Covariance<T>& covariance = processes_[k].covariance;
    Prediction p{};
    p.x = covariance.features(u, first);
    const Packs<T> between = covariance.between(p.x, covariance.n);
    p.whitened = whitening(k).times(between);
    p.mean = weighted(between, models_.weights[k]);
    P explained{};
    for (const P& part : p.whitened) explained += part * part;
    p.left = p.x.variance - explained;
    p.scale = kLogistic * sqrt(max(p.left, kEpsilon * p.x.variance));
    return p;
  }

  void pull_back(Index k, const Prediction& p, Packs<T>& slopes) const {
    const P by_square = p.by_scale * (kLogistic * kLogistic / 2) / p.scale;
    const auto is_left = p.left > kEpsilon * p.x.variance;
    const P by_left = is_left ? by_square : P{};
    Packs<T> pulls = whitening(k).transposed_times(p.whitened);
    for (Index i = 0; i < length(pulls); ++i) {
      pulls[i] = p.by_mean * models_.weights[k][i] - 2 * by_left * pulls[i];
    }
    const auto own =
        processes_[k].covariance.slopes(p.x, pulls, is_left ? by_square : kEpsilon * by_square);
    for (Index j = 0; j < length(slopes); ++j) slopes[j] += own.by_u[j];
  }

  P log_chance(Index k, Prediction& p) const {
    const P z = (processes_[k].warp(P{}) - p.mean) / p.scale, odds = exp(-abs(z));
    p.by_mean = -(z < 0 ? splat<T>(1) : odds) / ((1 + odds) * p.scale);
    p.by_scale = p.by_mean * z;
    return min(z, P{}) - log1p(odds);
  }

  JAXMOEA_INLINE Shortfall shortfall(Index m, const Prediction& p, T level, P warped) const {
    constexpr T kLeast = -40, kMost = 15;
    const Warp<T>& warp = processes_[m].warp;
    const P d = (warped - p.mean) / p.scale, odds = exp(min(max(d, splat(kLeast)), splat(kMost)));
    const P chance = odds / (1 + odds), depth = d > kMost ? d : log1p(odds) / chance;
    const P expected = warp.inverse(warped - p.scale * depth);
    const P gap = max(level - max(expected, splat(target_.lowest[m])), P{});
    const P by_depth = gap > 0 && expected > target_.lowest[m] ? warp.inverse_slope(expected) : P{};
    const P inside = (gap - by_depth * p.scale * depth) / (1 + odds) + by_depth * p.scale;
    const P by_d = d > kMost ? by_depth * p.scale : d > kLeast ? inside : P{};
    const P share = chance / target_.extent[m], by_mean = -share * by_d / p.scale;
    return {share * gap, by_mean, by_mean * d + share * by_depth * depth};
  }

  P log_gain(Vector<Prediction>& each, bool with_slopes) const {
    const Boxes<const T>& boxes = target_.boxes;
    Vector<Vector<Shortfall>> below(n_obj_);
    for (Index m = 0; m < n_obj_; ++m) {
      below[m].resize(boxes.levels.columns + 1);
      for (const Row rank : ranks_[m]) {
        const T level = boxes.levels[m][rank - 1];
        below[m][rank] = shortfall(m, each[m], level, processes_[m].warp(splat(level)));
      }
    }
    P gain = splat<T>(1e-30);
    for (const Row b : boxes_) {
      const auto top = [&](Index m) -> const Shortfall& { return below[m][boxes.upper[m][b]]; };
      const auto foot = [&](Index m) -> const Shortfall& { return below[m][boxes.lower[m][b]]; };
      P volume = splat<T>(1);
      for (Index m = 0; m < n_obj_; ++m) volume *= max(top(m).value - foot(m).value, P{});
      gain += volume;
      for (Index m = 0; with_slopes && m < n_obj_; ++m) {
        const P others = volume > 0 ? volume / (top(m).value - foot(m).value) : P{};
        each[m].by_mean += others * (top(m).by_mean - foot(m).by_mean);
        each[m].by_scale += others * (top(m).by_scale - foot(m).by_scale);
      }
    }
    for (Index m = 0; m < n_obj_; ++m) each[m].by_mean /= gain, each[m].by_scale /= gain;
    return log(gain);
  }

  P doubt(Matrix<const T> u, Index first, Packs<T>& slopes) const {
    const Matrix<const T> tried = models_.evidence.u;
    Packs<T> x(u.columns), away(u.columns);
    for (Index j = 0; j < u.columns; ++j) x[j] = lanes_of(u, first, j);
    P least = splat(length(front_) < tried.rows ? static_cast<T>(u.columns) : kInfinity<T>);
    for (const Row i : front_) {
      P square{};
      for (Index j = 0; j < u.columns; ++j) square += (x[j] - tried[i][j]) * (x[j] - tried[i][j]);
      for (Index j = 0; j < length(slopes); ++j)
        away[j] = square < least ? x[j] - tried[i][j] : away[j];
      least = min(square, least);
    }
    const T width = *target_.reach * *target_.reach;
    for (Index j = 0; j < length(slopes); ++j) slopes[j] -= away[j] / width;
    return least / (2 * width);
  }

  Posteriors<T> models_;
  Target<T> target_;
  Index n_obj_;
  Rows front_, boxes_;  // the front's rows, and the boxes that are not empty
  Vector<Rows> ranks_;  // for each objective, those at which a box has a corner
  Vector<Process<T>> processes_;
};

template <class T>
void log_worth(Posteriors<T> models, Target<T> target, Matrix<const T> u, Index with_slopes,
               Span<T> values, Matrix<T> slopes, Threads threads) {
  const Index n_obj = target.lowest.size(), n = models.evidence.u.rows;
  models.require_fit(u);
  target.boxes.require_shape(n_obj, n);
  require(n_obj <= models.vectors.rows && target.extent.size() == n_obj && target.front.size() == n,
          "the target does not fit the models");
  require(values.size() == u.rows && slopes.has_shape(u.rows, with_slopes != 0 ? u.columns : 0),
          "each point needs a result");
  for (const auto& corners : {target.boxes.lower, target.boxes.upper}) {
    require_indices({corners.data, corners.rows * corners.columns}, n + 2);
  }
  const Worth<T> worth(models, target);
  const Index cost = models.vectors.rows * models.evidence.cost() * (1 + with_slopes);
  threads.share(padded<T>(u.rows) / kLanes<T>, cost, [&](Index begin, Index end) {
    for (Index first = begin * kLanes<T>; first < end * kLanes<T>; first += kLanes<T>) {
      Packs<T> own(slopes.columns);
      const Index count = std::min(kLanes<T>, u.rows - first);
      store_few(&values[first], count, worth.of(u, first, own));
      for (Index j = 0; j < slopes.columns; ++j) {
        for (Index lane = 0; lane < count; ++lane) slopes[first + lane][j] = own[j][lane];
      }
    }
  });
}

}  // namespace jaxmoea
