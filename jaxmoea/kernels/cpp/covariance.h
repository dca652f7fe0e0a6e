// A Gaussian process's covariance function, and its slopes by the chain rule, where the plain form
// takes derivatives. Its work ends at the last known row, and a pack's lanes are different points.
#pragma once

#include "support/powers.h"
#include "support/triangular.h"

namespace jaxmoea {

// A column of the rows from `first` on. The last row fills the lanes that are left.
template <class T>
JAXMOEA_INLINE Pack<T> lanes_of(Matrix<const T> rows, Index first, Index column) {
  return gather<T>([&](Index lane) { return rows[std::min(first + lane, rows.rows - 1)][column]; });
}

template <class T>
class Covariance {
 public:
  using P = Pack<T>;
  // The places in a vector, after the lengths and the bends.
  enum Place : std::uint8_t {
    kAmplitude,
    kRoughness,
    kFineness,
    kTrend,
    kCurvature,
    kWaviness,
    kNoise,
    kKnee
  };

  struct Feature {
    P value, place, parabola, phase;
    P by_u, by_bend;  // the value's slopes
  };

  struct Features {
    Vector<Feature> each;
    P variance;
  };

  struct Slopes {
    Packs<T> by_u, by_vector;
  };

  // `vector` has the hyperparameters, and `flags` tell which of the designs `u` are known.
  Covariance(Matrix<const Row> coordinates, Matrix<const T> u, const bool* flags, const T* vector)
      : known(flags),
        n(rows_in_use(known, u.rows)),
        coordinates_(coordinates),
        capacity_(u.rows),
        n_var_(u.columns),
        d_(coordinates.columns),
        scales_(2 * n_var_ + kKnee),
        seen_(n * d_) {
    std::transform(vector, vector + length(scales_), scales_.begin(), from_logarithm);
    for (Index first = 0; first < n; first += kLanes<T>) {
      const Features x = features(u, first);
      for (Index i = first; i < std::min(first + kLanes<T>, n); ++i) {
        for (Index j = 0; j < d_; ++j) {
          const Feature& f = x.each[j];
          seen_[i * d_ + j] = {f.place[i - first], f.parabola[i - first], f.phase[i - first]};
        }
      }
    }
  }

  Features features(Matrix<const T> points, Index first) const {
    Features x{Vector<Feature>(d_),
               splat(squared(kAmplitude) + squared(kRoughness) + squared(kWaviness) + 1)};
    for (Index j = 0; j < d_; ++j) {
      const Row owner = coordinates_[0][j];
      const auto choices = static_cast<T>(coordinates_[1][j]);
      const P u = lanes_of(points, first, owner);
      Feature& f = x.each[j];
      if (choices > 0) {
        const auto choice = static_cast<T>(coordinates_[2][j]);
        f.value = floor(u * choices) == choice ? splat<T>(0.5) : P{};
      } else {
        const T bend = scales_[n_var_ + owner];
        const P side = u < static_cast<T>(-1e-6) ? splat<T>(-1) : splat<T>(1);
        const P whole = log1p(splat(bend)), bent = side * log1p(bend * side * u) / whole;
        f.value = bent - static_cast<T>(0.5);
        f.parabola = (f.value * f.value - static_cast<T>(1.0 / 12)) * scale(kCurvature);
        f.phase = u / kWave;
        f.by_u = bend / ((1 + bend * side * u) * whole);
        f.by_bend = u * f.by_u - bent * bend / ((1 + bend) * whole);
      }
      f.place = f.value / scales_[owner];
      x.variance += squared(kTrend) * f.place * f.place + f.parabola * f.parabola;
    }
    return x;
  }

  P noise(const Features& x) const { return squared(kNoise) + rounding() * x.variance; }

  // The kernel between the points and each row before `end`.
  Packs<T> between(const Features& x, Index end) const {
    Packs<T> values(end);
    for (Index i = 0; i < end; ++i) values[i] = known[i] ? pair(x, i).value : P{};
    return values;
  }

  // Those of Σ pulls[i] · kernel(x, row i) + own · variance(x), through x alone.
  Slopes slopes(const Features& x, const Packs<T>& pulls, P own) const {
    Vector<std::array<P, 4>> sums(d_);
    Slopes slopes{Packs<T>(n_var_), Packs<T>(length(scales_))};
    P* const by = &slopes.by_vector[2 * n_var_];
    P smooth{}, rough{}, wavy{}, by_fineness{};
    for (Index i = 0; i < n; ++i) {
      if (!known[i]) continue;
      const Pair p = pair(x, i);
      const P pull = pulls[i], apart = 2 * pull * p.by_square;
      smooth += pull * p.smooth;
      rough += pull * p.rough;
      wavy += pull * p.wavy;
      by_fineness += pull * p.by_fineness;
      const Seen* row = &seen_[i * d_];
      for (Index j = 0; j < d_; ++j) {
        sums[j][0] += apart * (x.each[j].place - row[j].place);
        sums[j][1] += pull * row[j].place;
        sums[j][2] += pull * row[j].parabola;
        const P lag = x.each[j].phase - row[j].phase, near = max(1 - abs(lag), P{});
        sums[j][3] += pull * lag * near * near;
      }
    }
    // A pair's own hyperparameters count half for each of its points.
    by[kAmplitude] = smooth + 2 * own * squared(kAmplitude);
    by[kRoughness] = rough + 2 * own * squared(kRoughness);
    by[kWaviness] = wavy + 2 * own * squared(kWaviness);
    by[kFineness] = by_fineness / 2;
    for (Index j = 0; j < d_; ++j) {
      const Row owner = coordinates_[0][j];
      const Feature& f = x.each[j];
      const P linear = squared(kTrend) * (sums[j][1] + 2 * own * f.place);
      const P by_place = sums[j][0] + linear, by_parabola = sums[j][2] + 2 * own * f.parabola;
      const P by_value = by_place / scales_[owner] + by_parabola * 2 * f.value * scale(kCurvature);
      slopes.by_u[owner] +=
          by_value * f.by_u - sums[j][3] * (12 * squared(kWaviness) / (kWave * d_));
      slopes.by_vector[owner] -= by_place * f.place;
      slopes.by_vector[n_var_ + owner] += by_value * f.by_bend;
      by[kTrend] += linear * f.place;
      by[kCurvature] += by_parabola * f.parabola;
    }
    return slopes;
  }

  T rounding() const {
    return std::max<T>(capacity_ * std::numeric_limits<T>::epsilon() / 4, 1e-11);
  }

  static T from_logarithm(T logarithm) { return exp(splat(logarithm))[0]; }

  T squared(Place place) const { return scale(place) * scale(place); }

  const bool* known;
  Index n;  // the rows up to the last that is known

 private:
  static constexpr T kWave = 0.5;

  struct Seen {
    T place, parabola, phase;
  };

  struct Pair {
    P value, smooth, rough, wavy, by_square, by_fineness;
  };

  static Index rows_in_use(const bool* known, Index n) {
    while (n > 0 && !known[n - 1]) --n;
    return n;
  }

  T scale(Place place) const { return scales_[2 * n_var_ + place]; }

  JAXMOEA_INLINE Pair pair(const Features& x, Index i) const {
    constexpr T kFar = 60;  // beyond it nothing is left, and products would become subnormal
    const Seen* row = &seen_[i * d_];
    P square{}, linear{}, parabolas{}, waves{};
    for (Index j = 0; j < d_; ++j) {
      const P place = x.each[j].place, offset = place - row[j].place;
      square += offset * offset;
      linear += place * row[j].place;
      parabolas += x.each[j].parabola * row[j].parabola;
      const P near = max(1 - abs(x.each[j].phase - row[j].phase), P{});
      waves += near * near * near * (4 - 3 * near);
    }
    const P distance = sqrt(5 * square);
    const P r = min(distance, splat(kFar)), fine = min(distance * scale(kFineness), splat(kFar));
    const P wide = squared(kAmplitude) * exp(-r), narrow = squared(kRoughness) * exp(-fine);
    const P smooth = (1 + r + r * r * static_cast<T>(1.0 / 3)) * wide, rough = (1 + fine) * narrow;
    const P by_square =
        static_cast<T>(-5.0 / 6) * ((1 + r) * wide + 3 * squared(kFineness) * narrow);
    const P trend = squared(kTrend) * linear + parabolas + 1;
    const P wavy = waves * (squared(kWaviness) / d_);
    return {smooth + rough + wavy + trend, smooth, rough, wavy, by_square, -fine * fine * narrow};
  }

  Matrix<const Row> coordinates_;
  Index capacity_, n_var_, d_;
  Vector<T> scales_;   // the hyperparameters, no longer as logarithms
  Vector<Seen> seen_;  // each row's features
};

}  // namespace jaxmoea
