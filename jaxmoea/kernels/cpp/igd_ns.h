#pragma once

#include "farthest_points.h"

namespace jaxmoea {

template <class T>
void widest_angles(Matrix<const T> all, Span<const bool> members, Index size, Span<bool> kept) {
  const Points<T> points = members_of(all, members, kept);
  points.mark(kept);
  if (points.size <= size) return;

  Vector<T> scaled(points.dimensions * points.size);
  const Matrix<T> unit{scaled.data(), points.dimensions, points.size};
  for (Index i = 0; i < points.size; ++i) {
    T largest = 0;
    T squared = 0;
    for (Index m = 0; m < unit.rows; ++m) largest = max(std::abs(points[m][i]), largest);
    for (Index m = 0; m < unit.rows; ++m) {
      unit[m][i] = points[m][i] / (largest > 0 ? largest : 1);
      squared += unit[m][i] * unit[m][i];
    }
    for (Index m = 0; m < unit.rows; ++m) unit[m][i] /= std::sqrt(max(squared, T{1}));
  }
  const Points<T> units({unit.data, unit.rows, unit.columns}, all_rows(points.size));

  Rows extremes;
  for (Index m = 0; m < points.dimensions; ++m) {
    const auto i =
        static_cast<Row>(std::max_element(points[m], points[m] + points.size) - points[m]);
    if (std::count(extremes.begin(), extremes.end(), i) == 0) extremes.push_back(i);
  }
  std::fill(kept.begin(), kept.end(), false);
  for (const Row i : farthest_first(units, std::move(extremes), size)) kept[points.rows[i]] = true;
}

// Which members serve each reference point, and what the removal of each would change.
template <class T>
class Service {
 public:
  Service(Points<T>& points, const Points<T>& reference)
      : points_(points),
        reference_(reference),
        owner_(reference.width),
        heir_(reference.width),
        detour_(reference.width),
        penalty_(points.size),
        change_(points.width),
        squared_(points.width) {
    for (Index r = 0; r < reference.width; r += kLanes<T>) serve_pack(r);
    Vector<T> squared(reference.width);
    for (Index i = 0; i < points.size && reference.size > 0; ++i) {
      reference.measure(points.point(i), squared);
      penalty_[i] = std::sqrt(least(squared));
    }
  }

  void remove_least_needed() {
    const Index victim = least_needed();
    points_.remove(victim);
    for (Index r = 0; r < reference_.size; ++r) {
      if (owner_[r] == victim || heir_[r] == victim) serve(r);
    }
  }

 private:
  void serve_pack(Index r) {
    Pack<T> first = splat(kInfinity<T>);
    Pack<T> second = first;
    Mask<T> owner{};
    Mask<T> heir{};
    for (Lane<Mask<T>> i = 0; i < points_.size; ++i) {
      const Pack<T> squared = reference_.squared_distances(points_.point(i), r);
      heir = squared < first ? owner : (squared < second ? splat(i) : heir);
      owner = squared < first ? splat(i) : owner;
      second = min(max(squared, first), second);
      first = min(squared, first);
    }
    store(&detour_[r], sqrt(second) - sqrt(first));
    for (Index lane = 0; lane < kLanes<T>; ++lane) {
      owner_[r + lane] = static_cast<Row>(owner[lane]);
      heir_[r + lane] = static_cast<Row>(heir[lane]);
    }
  }

  void serve(Index r) {
    points_.measure(reference_.point(r), squared_);
    owner_[r] = static_cast<Row>(first_least(squared_));
    const T first = std::exchange(squared_[owner_[r]], kInfinity<T>);
    heir_[r] = static_cast<Row>(first_least(squared_));
    detour_[r] = std::sqrt(squared_[heir_[r]]) - std::sqrt(first);
  }

  Index least_needed() {
    idle_.assign(points_.size, 1);
    change_ = points_.absent;
    for (Index r = 0; r < reference_.size; ++r) {
      idle_[owner_[r]] = 0;
      change_[owner_[r]] += detour_[r];
    }
    // An idle member that would inherit reference points loses its penalty, once.
    inherited_.clear();
    for (Index r = 0; r < reference_.size; ++r) {
      if (idle_[heir_[r]] != 0) inherited_.emplace_back(owner_[r], heir_[r]);
    }
    std::sort(inherited_.begin(), inherited_.end());
    inherited_.erase(std::unique(inherited_.begin(), inherited_.end()), inherited_.end());
    for (const auto& [owner, heir] : inherited_) change_[owner] -= penalty_[heir];
    for (Index i = 0; i < points_.size; ++i) change_[i] -= penalty_[i] * static_cast<T>(idle_[i]);
    return first_least(change_);
  }

  Points<T>& points_;
  const Points<T>& reference_;
  Rows owner_, heir_, idle_;
  Vector<T> detour_, penalty_, change_, squared_;
  Vector<std::pair<Row, Row>> inherited_;
};

template <class T>
void truncated_by_igd_ns(Matrix<const T> all, Span<const bool> members, Scalar<const Row> excess,
                         Matrix<const T> targets, Span<const bool> in_use, Span<bool> kept) {
  require(targets.rows == all.rows && in_use.size() == targets.columns,
          "the reference points need the members' dimension, and a flag each");
  Points<T> points = members_of(all, members, kept);
  const Index removals = std::min<Index>(*excess, points.size - 1);
  if (removals > 0) {
    const Points<T> reference(targets, true_rows(in_use));
    Service<T> service(points, reference);
    for (Index i = 0; i < removals; ++i) service.remove_least_needed();
  }
  points.mark(kept);
}

}  // namespace jaxmoea
