// Where the plain form takes derivatives, this applies the chain rule by hand. Its work ends at
// an output's last known row, and a pack's lanes are different points.
#pragma once

#include "support/threads.h"
#include "support/triangular.h"
#include "warping.h"

namespace jaxmoea {

template <class T>
struct Evidence {
  using Parts = Types<Matrix<const Row>, Matrix<const T>, Outputs<const T>>;
  Matrix<const Row> coordinates;
  Matrix<const T> u;
  Outputs<const T> outputs;

  void require_fit(Matrix<const T> vectors) const {
    outputs.require_shape(vectors.rows, u.rows);
    require(u.rows > 0 && coordinates.rows == 3 && vectors.columns == 2 * u.columns + 8,
            "the designs, coordinates and hyperparameters do not fit each other");
    require_indices({coordinates[0], coordinates.columns}, u.columns);
  }

  // About the cycles for one output and a pack of points.
  Index cost() const { return u.rows * (u.rows / 4 + 4 * coordinates.columns + 50); }
};

template <class T>
struct Posteriors {
  using Parts = Types<Evidence<T>, Matrix<const T>, Matrix<const T>, Matrix<const T>>;
  Evidence<T> evidence;
  Matrix<const T> vectors, whitening, weights;

  void require_fit(Matrix<const T> at) const {
    evidence.require_fit(vectors);
    const Index k = vectors.rows, n = evidence.u.rows;
    require(whitening.has_shape(k, n * n) && weights.has_shape(k, n) &&
                at.columns == evidence.u.columns,
            "the models do not fit their evidence, or the points");
  }
};

// A column of the rows from `first` on. The last row fills the lanes that are left.
template <class T>
JAXMOEA_INLINE Pack<T> lanes_of(Matrix<const T> rows, Index first, Index column) {
  return gather<T>([&](Index lane) { return rows[std::min(first + lane, rows.rows - 1)][column]; });
}

template <class T>
class Process {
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

  Process(const Evidence<T>& evidence, Index output, const T* vector)
      : known(evidence.outputs.known[output]),
        n(rows_in_use(known, evidence.u.rows)),
        warp({evidence.outputs.values[output], evidence.u.rows}, known,
             grown(vector[2 * evidence.u.columns + kKnee])),
        evidence_(evidence),
        n_var_(evidence.u.columns),
        d_(evidence.coordinates.columns),
        scales_(2 * n_var_ + kKnee),
        seen_(n * d_) {
    std::transform(vector, vector + length(scales_), scales_.begin(), grown);
    for (Index first = 0; first < n; first += kLanes<T>) {
      const Features x = features(evidence.u, first);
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
      const Row owner = evidence_.coordinates[0][j];
      const auto choices = static_cast<T>(evidence_.coordinates[1][j]);
      const P u = lanes_of(points, first, owner);
      Feature& f = x.each[j];
      if (choices > 0) {
        const auto choice = static_cast<T>(evidence_.coordinates[2][j]);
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
      const Row owner = evidence_.coordinates[0][j];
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

  // Writes into zeros. The whitening's rows are so far apart.
  Triangle<T> condition(T* whitening, Index stride, T* weights) const {
    const Vector<T> values = cholesky<T>(n, [&](Index first) {
      const Features x = features(evidence_.u, first);
      const Index end = std::min(first + kLanes<T>, n);
      Packs<T> columns = between(x, end);
      const P diagonal = noise(x);
      for (Index i = first; i < end; ++i) {
        if (!known[i])
          std::for_each(columns.begin(), columns.end(), [&](P& p) { p[i - first] = 0; });
        columns[i][i - first] += known[i] ? diagonal[i - first] : 1;
      }
      return columns;
    });
    for (Index first = 0; first < n; first += kLanes<T>) {
      const Index end = std::min(first + kLanes<T>, n);
      Packs<T> x(n);
      for (Index i = first; i < end; ++i) x[i][i - first] = known[i] ? 1 : 0;
      Triangle<T>(values.data(), n, n).solve(x, first, n);
      for (Index i = first; i < n; ++i)
        store_few(whitening + i * stride + first, end - first, x[i]);
    }
    const Triangle<T> inverse(whitening, n, stride);
    Packs<T> y(n);
    for (Index i = 0; i < n; ++i) y[i] = splat(warp.warped[i]);
    y = inverse.transposed_times(inverse.times(y));
    for (Index i = 0; i < n; ++i) weights[i] = y[i][0];
    return inverse;
  }

  T rounding() const {
    return std::max<T>(evidence_.u.rows * std::numeric_limits<T>::epsilon() / 4, 1e-11);
  }

  T squared(Place place) const { return scale(place) * scale(place); }

  const bool* known;
  Index n;  // the rows up to the last that is known
  Warp<T> warp;

 private:
  static constexpr T kWave = 0.5;

  struct Seen {
    T place, parabola, phase;
  };

  struct Pair {
    P value, smooth, rough, wavy, by_square, by_fineness;
  };

  static T grown(T logarithm) { return exp(splat(logarithm))[0]; }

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

  Evidence<T> evidence_;
  Index n_var_, d_;
  Vector<T> scales_;   // the hyperparameters, no longer as logarithms
  Vector<Seen> seen_;  // each row's features
};

template <class T>
Pack<T> weighted(const Packs<T>& values, const T* weights) {
  Pack<T> sum{};
  for (Index i = 0; i < length(values); ++i) sum += values[i] * weights[i];
  return sum;
}

// `work(process, output)` for each output.
template <class T, class Work>
void for_each_process(const Evidence<T>& evidence, Matrix<const T> vectors, Index points,
                      const Threads& threads, const Work& work) {
  threads.share(vectors.rows, evidence.cost() * (1 + points / kLanes<T>), [&](Index k, Index end) {
    for (; k < end; ++k) work(Process<T>(evidence, k, vectors[k]), k);
  });
}

template <class T>
void conditioned(Evidence<T> evidence, Matrix<const T> vectors, Matrix<T> whitening,
                 Matrix<T> weights, Matrix<T> smoothed, Threads threads) {
  evidence.require_fit(vectors);
  const Index size = evidence.u.rows;
  require(whitening.has_shape(vectors.rows, size * size) && weights.has_shape(vectors.rows, size) &&
              smoothed.has_shape(vectors.rows, size),
          "each output needs results for each row");
  for_each_process(evidence, vectors, size, threads, [&](const Process<T>& process, Index k) {
    std::fill_n(whitening[k], size * size, 0);
    std::fill_n(weights[k], size, 0);
    process.condition(whitening[k], size, weights[k]);
    for_each_window<T>(size, [&](Window<T> window) {
      Pack<T> z = window.of(process.warp.warped.data());
      if (window.start < process.n) {
        z -= process.noise(process.features(evidence.u, window.start)) * window.of(weights[k]);
      }
      window.put(smoothed[k], process.warp.inverse(z));
    });
  });
}

template <class T>
void predicted(Posteriors<T> models, Matrix<const T> at, Matrix<T> values, Threads threads) {
  models.require_fit(at);
  require(values.has_shape(models.vectors.rows, at.rows),
          "each output needs a value for each point");
  const auto predict = [&](const Process<T>& process, Index k) {
    for_each_window<T>(at.rows, [&](Window<T> window) {
      const Packs<T> between = process.between(process.features(at, window.start), process.n);
      window.put(values[k], process.warp.inverse(weighted(between, models.weights[k])));
    });
  };
  for_each_process(models.evidence, models.vectors, at.rows, threads, predict);
}

template <class T>
void likelihood_slopes(Evidence<T> evidence, Matrix<const T> vectors, Matrix<T> slopes,
                       Threads threads) {
  evidence.require_fit(vectors);
  require(slopes.has_shape(vectors.rows, vectors.columns), "each hyperparameter needs a slope");
  const auto differentiate = [&](const Process<T>& process, Index k) {
    const Index n = process.n, last = 2 * evidence.u.columns;
    Vector<T> values(n * n), weights(evidence.u.rows);
    const Triangle<T> whitening = process.condition(values.data(), n, weights.data());
    std::fill_n(slopes[k], slopes.columns, 0);
    for (Index first = 0; first < n; first += kLanes<T>) {
      const Index count = std::min(kLanes<T>, n - first);
      Packs<T> pulls(n);  // twice the sensitivity, since each pair is there twice
      for (Index i = first; i < n; ++i) pulls[i] = load_few(whitening[i] + first, count);
      pulls = whitening.transposed_times(pulls, first);
      const Pack<T> own_weights = load_few(&weights[first], count);
      for (Index i = 0; i < n; ++i) pulls[i] = weights[i] * own_weights - pulls[i];
      Pack<T> diagonal{};
      for (Index lane = 0; lane < count; ++lane) diagonal[lane] = pulls[first + lane][lane];
      const auto x = process.features(evidence.u, first);
      Packs<T> parts = process.slopes(x, pulls, process.rounding() * diagonal / 2).by_vector;
      parts[last + Process<T>::kNoise] = diagonal * process.squared(Process<T>::kNoise);
      for (Index j = 0; j < length(parts); ++j) {
        for (Index lane = 0; lane < count; ++lane) slopes[k][j] += parts[j][lane];
      }
    }
    slopes[k][last + Process<T>::kKnee] = process.warp.knee_slope(
        evidence.outputs.values[k], process.known, evidence.outputs.small[k], weights.data());
  };
  for_each_process(evidence, vectors, evidence.u.rows, threads, differentiate);
}

}  // namespace jaxmoea
