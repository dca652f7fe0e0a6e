#pragma once

#include "random.h"
#include "support/genes.h"
#include "support/threads.h"

namespace jaxmoea {

inline void four_members(Key key, Index n, Matrix<Row> members) {
  require(n >= 4 && members.has_shape(4, n), "four distinct members need at least four");
  key = key.draw(0);
  const auto stepped_over = [](Row drawn, Row taken) { return drawn + Row{drawn >= taken}; };
  for (Row own = 0; own < n; ++own) {
    const Row first = below(key.word(own), n - 1);
    const Row second = stepped_over(below(key.word(n + own), n - 2), first);
    Row third = stepped_over(below(key.word(2 * n + own), n - 3), std::min(first, second));
    third = stepped_over(third, std::max(first, second));
    members[0][own] = own;
    members[1][own] = stepped_over(first, own);
    members[2][own] = stepped_over(second, own);
    members[3][own] = stepped_over(third, own);
  }
}

template <class T>
void differential_trials(Key key, Matrix<const T> x, Matrix<const Row> members,
                         Matrix<const T> table, Span<const T> scales, Span<const T> rates,
                         Span<const bool> bounces, Matrix<T> trials, Threads threads) {
  const Index n = members.columns;
  const Index n_var = x.columns;
  require(members.rows == 4 && trials.has_shape(n, n_var), "a trial needs four members");
  require_indices({members.data, 4 * n}, x.rows);
  const Genes<T> genes(table, n_var);
  const auto scale = per_row(scales, n);
  const auto cr = per_row(rates, n);
  const auto bounce = per_row(bounces, n);
  const Key forced_key = key.draw(0);
  const Key gene_key = key.draw(1);

  const auto breed = [&](Index i, Index forced, Window<T> window) {
    const Gene<T> gene = genes.in(window);
    const Pack<T> base = window.of(x[members[1][i]]);
    const Pack<T> plus = window.of(x[members[2][i]]);
    const Pack<T> minus = window.of(x[members[3][i]]);
    const Words<T> word = gene_key.words<T>(i * n_var + window.start);

    const Pack<T> mutant = base + scale[i] * (plus - minus);
    Pack<T> inside = min(max(mutant, gene.lower), gene.upper);
    if (bounce[i]) {
      inside = inside == mutant ? mutant : base + unit_interval<T>(word << 16) * (inside - base);
    }
    inside = gene.kind == kCategorical ? (plus == minus ? base : plus) : inside;
    const Mask<T> crosses = (unit_interval<T>(word) < cr[i]) |
                            (lane_numbers<Pack<T>>() == static_cast<T>(forced - window.start));
    window.put(trials[i], gene.repaired(crosses ? inside : window.of(x[members[0][i]])));
  };
  threads.share(n, 30 + 4 * n_var, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      const Index forced = below(forced_key.word(i), n_var);
      for_each_window<T>(n_var, [&](Window<T> window) { breed(i, forced, window); });
    }
  });
}

}  // namespace jaxmoea
