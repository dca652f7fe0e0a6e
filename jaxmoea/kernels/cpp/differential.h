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
class Trials {
 public:
  Trials(Key key, Matrix<const T> x, Matrix<const Row> members, Genes<T> genes)
      : forced_key_(key.draw(0)), gene_key_(key.draw(1)), x_(x), members_(members), genes_(genes) {
    require(members.rows == 4, "a trial needs four members");
    require_indices({members.data, 4 * members.columns}, x.rows);
  }

  [[gnu::flatten]] void breed(Index i, T scale, T cr, bool bounce, T* trial) const {
    const Index forced = below(forced_key_.word(i), x_.columns);
    const auto member = [&](Index role) { return x_[members_[role][i]]; };
    const std::array<const T*, 4> rows{member(0), member(1), member(2), member(3)};
    for_each_window<T>(x_.columns, [&](Window<T> window) {
      const Gene<T> gene = genes_.in(window);
      const Pack<T> base = window.of(rows[1]), plus = window.of(rows[2]),
                    minus = window.of(rows[3]);
      const Words<T> word = gene_key_.words<T>(i * x_.columns + window.start);

      const Pack<T> mutant = base + scale * (plus - minus);
      Pack<T> inside = min(max(mutant, gene.lower), gene.upper);
      if (bounce) {
        inside = inside == mutant ? mutant : base + unit_interval<T>(word << 16) * (inside - base);
      }
      inside = gene.kind == kCategorical ? (plus == minus ? base : plus) : inside;
      const Mask<T> crosses = (unit_interval<T>(word) < cr) |
                              (lane_numbers<Pack<T>>() == static_cast<T>(forced - window.start));
      window.put(trial, gene.repaired(crosses ? inside : window.of(rows[0])));
    });
  }

 private:
  Key forced_key_, gene_key_;
  Matrix<const T> x_;
  Matrix<const Row> members_;
  Genes<T> genes_;
};

template <class T>
void differential_trials(Key key, Matrix<const T> x, Matrix<const Row> members,
                         Matrix<const T> table, Span<const T> scales, Span<const T> rates,
                         Span<const bool> bounces, Matrix<T> trials, Threads threads) {
  const Index n = members.columns;
  require(trials.has_shape(n, x.columns), "each trial needs a row");
  const Trials<T> differential(key, x, members, Genes<T>(table, x.columns));
  const auto scale = per_row(scales, n);
  const auto cr = per_row(rates, n);
  const auto bounce = per_row(bounces, n);
  threads.share(n, 30 + 4 * x.columns, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i)
      differential.breed(i, scale[i], cr[i], bounce[i], trials[i]);
  });
}

}  // namespace jaxmoea
