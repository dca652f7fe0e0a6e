// A Gaussian process for each output: conditioning, prediction, and the likelihood's slopes.
#pragma once

#include "covariance.h"
#include "support/threads.h"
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

// One output's model.
template <class T>
struct Process {
  Process(const Evidence<T>& evidence, Index output, const T* vector)
      : u(evidence.u),
        covariance(evidence.coordinates, u, evidence.outputs.known[output], vector),
        warp({evidence.outputs.values[output], u.rows}, covariance.known,
             Covariance<T>::from_logarithm(vector[2 * u.columns + Covariance<T>::kKnee])) {}

  // `whitening` and `weights` must hold zeros. The whitening's rows start `stride` values apart.
  Triangle<T> condition(T* whitening, Index stride, T* weights) const {
    using P = Pack<T>;
    const Index n = covariance.n;
    const bool* known = covariance.known;
    const Vector<T> values = cholesky<T>(n, [&](Index first) {
      const auto x = covariance.features(u, first);
      const Index end = std::min(first + kLanes<T>, n);
      Packs<T> columns = covariance.between(x, end);
      const P diagonal = covariance.noise(x);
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

  Matrix<const T> u;
  Covariance<T> covariance;
  Warp<T> warp;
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
    const Covariance<T>& covariance = process.covariance;
    std::fill_n(whitening[k], size * size, 0);
    std::fill_n(weights[k], size, 0);
    process.condition(whitening[k], size, weights[k]);
    for_each_window<T>(size, [&](Window<T> window) {
      Pack<T> z = window.of(process.warp.warped.data());
      if (window.start < covariance.n) {
        z -=
            covariance.noise(covariance.features(evidence.u, window.start)) * window.of(weights[k]);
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
    const Covariance<T>& covariance = process.covariance;
    for_each_window<T>(at.rows, [&](Window<T> window) {
      const Packs<T> between =
          covariance.between(covariance.features(at, window.start), covariance.n);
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
    const Covariance<T>& covariance = process.covariance;
    const Index n = covariance.n, last = 2 * evidence.u.columns;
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
      const auto x = covariance.features(evidence.u, first);
      Packs<T> parts = covariance.slopes(x, pulls, covariance.rounding() * diagonal / 2).by_vector;
      parts[last + Covariance<T>::kNoise] = diagonal * covariance.squared(Covariance<T>::kNoise);
      for (Index j = 0; j < length(parts); ++j) {
        for (Index lane = 0; lane < count; ++lane) slopes[k][j] += parts[j][lane];
      }
    }
    slopes[k][last + Covariance<T>::kKnee] = process.warp.knee_slope(
        evidence.outputs.values[k], covariance.known, evidence.outputs.small[k], weights.data());
  };
  for_each_process(evidence, vectors, evidence.u.rows, threads, differentiate);
}

}  // namespace jaxmoea
