// Polynomial mutation. Few genes mutate, so they are gathered until they fill some packs.
#pragma once

#include <array>

#include "random.h"
#include "support/genes.h"
#include "support/lanes.h"
#include "support/threads.h"

namespace jaxmoea {

struct MutationKeys {
  Key chance, step;

  static MutationKeys of(Key key) { return {key.draw(0), key.draw(1)}; }
};

template <class T>
class Mutation {
 public:
  Mutation(Matrix<T> x, Genes<T> genes) : x_(x), genes_(genes) {}

  // `rate` and `eta` start at the row `begin`. The rows are complete after `finish`.
  void add(MutationKeys keys, Index begin, Index end, Strided<T> rate, Strided<T> eta) {
    T top_rate = 0;
    for (Index i = 0; i < (rate.stride == 0 ? 1 : end - begin); ++i) {
      top_rate = max(rate[i], top_rate);
    }
    const Index stop = end * x_.columns;
    std::array<Row, kStretch + kLanes<Row>> hits;
    for (Index start = begin * x_.columns; start < stop; start += kStretch) {
      const Index n = find_hits(keys.chance.from(start), std::min(stop - start, kStretch), top_rate,
                                hits.data());
      for (const Row hit : Span(hits.data(), n)) {
        const Index position = start + hit;
        const Index row = position / x_.columns - begin, column = position % x_.columns;
        if (rate.stride != 0 && !(unit_interval<T>(keys.chance.word(position)) < rate[row])) {
          continue;
        }
        const Index i = count_++;
        positions_[i] = position;
        words_[i] = keys.step.word(position);
        x_of_[i] = x_.data[position];
        power_[i] = eta[row] + 1;
        lower_[i] = genes_.lower[column];
        upper_[i] = genes_.upper[column];
        kind_[i] = genes_.kind[column];
        if (count_ == kBatch) finish();
      }
    }
  }

  // As in SBX, all packs go through one power before the next.
  void finish() {
    const Index n = std::exchange(count_, 0);
    std::array<Piece, kBatch / kLanes<T>> batch;
    const Span<Piece> pieces(batch.data(), padded<T>(n) / kLanes<T>);
    for (Index i = 0; i < n; i += kLanes<T>) {
      const Window<T> window{0, std::min(n - i, kLanes<T>)};
      Piece& p = pieces[i / kLanes<T>];
      Words<T> words;
      std::memcpy(&words, &words_[i], sizeof(words));
      p.gene = {window.of(&lower_[i]), window.of(&upper_[i]), window.of(&kind_[i])};
      p.x = window.of(&x_of_[i]);
      p.power = window.of(&power_[i]);
      p.u = unit_interval<T>(words);
    }
    for (Piece& p : pieces) {
      const Pack<T> ahead = p.u < T{0.5} ? p.x - p.gene.lower : p.gene.upper - p.x;
      const Pack<T> delta = min(max(ahead / (p.gene.upper - p.gene.lower), Pack<T>{}), splat<T>(1));
      p.value = log2_1p(delta < kAtBound ? Pack<T>{} : -delta) * p.power;
    }
    for (Piece& p : pieces) p.value = exp2(p.value, 1) * (1 - 2 * min(p.u, 1 - p.u));
    for (Piece& p : pieces) p.value = log2_1p(p.value) * (1 / p.power);
    for (Index i = 0; i < pieces.size(); ++i) {
      store(&x_of_[i * kLanes<T>], moved(pieces[i], -exp2(pieces[i].value, 1)));
    }
    for (Index i = 0; i < n; ++i) x_.data[positions_[i]] = x_of_[i];
  }

 private:
  static constexpr Index kBatch = 128, kStretch = 512;
  static constexpr T kAtBound = T{0x1p-53};

  struct Piece {
    Gene<T> gene;
    Pack<T> x, u, power, value;
  };

  // Lists which of `n` genes have a chance below `rate`, and counts them.
  static Index find_hits(Key key, Index n, T rate, Row* hits) {
    // A chance is below the rate if its word's upper bits are below this.
    const auto limit = static_cast<Row>(std::ceil(std::min<double>(rate, 1) * 0x1p23 - 0.5));
    std::array<Word, kStretch> words;
    key.fill(0, n, words.data());
    Index count = 0;
    auto places = lane_numbers<Pack<Row>>();
    for (Index i = 0; i < n; i += kLanes<Row>, places += Row{kLanes<Row>}) {
      const auto chance = bit_cast<Pack<Row>>(load(&words[i]) >> 9);
      count +=
          append(hits + count, places, bits((chance - limit) & (places - static_cast<Row>(n))));
    }
    return count;
  }

  // The genes after a step of this share of their span.
  JAXMOEA_INLINE static Pack<T> moved(const Piece& p, Pack<T> share) {
    const Pack<T> span = p.gene.upper - p.gene.lower;
    const auto after = [&](Pack<T> step) { return p.u < T{0.5} ? p.x - step : p.x + step; };
    Pack<T> value = after(share * span);
    if (p.gene.any_whole()) {
      const Pack<T> another = p.x + 1 + floor(p.u * (span - 1));
      value = p.gene.kind == kInteger ? after(max(round(share * span), splat<T>(1))) : value;
      value = p.gene.kind == kCategorical ? (another < span ? another : another - span) : value;
    }
    return p.gene.repaired(value);
  }

  Matrix<T> x_;
  Genes<T> genes_;
  Index count_ = 0;  // genes that wait for `finish`
  std::array<Index, kBatch> positions_;
  std::array<Word, kBatch> words_;
  std::array<T, kBatch> x_of_, power_, lower_, upper_, kind_;
};

template <class T>
void polynomial_mutation(Key key, Matrix<const T> x, Matrix<const T> table, Span<const T> rates,
                         Span<const T> etas, Matrix<T> mutants, Threads threads) {
  require(mutants.has_shape(x.rows, x.columns), "the result needs the shape of x");
  const Genes<T> genes(table, x.columns);
  const auto rate = per_row(rates, x.rows);
  const auto eta = per_row(etas, x.rows);
  threads.share(x.rows, 50 + 2 * x.columns, [&](Index begin, Index end) {
    copy_unless_same(x[begin], (end - begin) * x.columns, mutants[begin]);
    Mutation<T> mutation(mutants, genes);
    mutation.add(MutationKeys::of(key), begin, end, rate.from(begin), eta.from(begin));
    mutation.finish();
  });
}

}  // namespace jaxmoea
