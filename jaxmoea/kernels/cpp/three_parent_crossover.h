#pragma once

#include "random.h"
#include "support/genes.h"
#include "support/threads.h"

namespace jaxmoea {

template <class T>
void three_parent_crossover(Key key, Matrix<const T> x, Matrix<const Row> trios,
                            Span<const T> steps, Matrix<const T> table, Scalar<const T> rate,
                            Scalar<const T> eta, Matrix<T> children, Threads threads) {
  const Index n = trios.columns;
  require(trios.rows == 3 && steps.size() == n && children.has_shape(n, x.columns),
          "a child needs three parents and a step");
  require_indices({trios.data, 3 * n}, x.rows);
  const Genes<T> genes(table, x.columns);
  const Key trio_key = key.draw(0);
  const Key gene_key = key.draw(1);
  const Pack<T> exponent = splat(1 / (*eta + 1));

  const auto cross = [&](Index i, bool mates, Window<T> window) {
    const Gene<T> gene = genes.in(window);
    const Pack<T> one = window.of(x[trios[0][i]]);
    const Pack<T> two = window.of(x[trios[1][i]]);
    const Pack<T> three = window.of(x[trios[2][i]]);
    const Words<T> word = gene_key.words<T>(i * x.columns + window.start);
    const Pack<T> u = unit_interval<T>(word);
    const Pack<T> beta = exp2(log2(2 * min(u, 1 - u)) * (u <= T{0.5} ? exponent : -exponent));
    const Pack<T> b = is_set<T>(word & 1) ? (is_set<T>(word & 2) ? -beta : beta) : splat<T>(1);

    Pack<T> child = (one + two + three + steps[i] * b * (one - two - three)) / 3;
    child = gene.kind == kCategorical ? (3 * u < 1 ? one : (3 * u < 2 ? two : three)) : child;
    window.put(children[i], gene.repaired(mates ? child : one));
  };
  threads.share(n, 30 + 8 * x.columns, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      const bool mates = unit_interval<T>(trio_key.word(i)) < *rate;
      for_each_window<T>(x.columns, [&](Window<T> window) { cross(i, mates, window); });
    }
  });
}

}  // namespace jaxmoea
