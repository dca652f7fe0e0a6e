// Polynomial mutation. Few genes mutate, so they are gathered until they fill some packs.
#pragma once

#include <array>

#include "random.h"
#include "support/genes.h"
#include "support/threads.h"

namespace jaxmoea {

template <class T>
class Mutation {
 public:
  Mutation(Key key, Matrix<T> x, Genes<T> genes, Strided<T> rate, Strided<T> eta)
      : chance_key_(key.draw(0)),
        u_key_(key.draw(1)),
        x_(x),
        genes_(genes),
        rate_(rate),
        eta_(eta) {}

  // The parameters are those of the rows from `first` on.
  void mutate_rows(Index begin, Index end, Index first = 0) {
    first_ = first;
    T top_rate = 0;
    for (Index row = begin; row < (rate_.stride == 0 ? begin + 1 : end); ++row) {
      top_rate = max(rate_[row - first], top_rate);
    }
    // A chance is below the rate if its word's upper bits are below this.
    const auto limit = static_cast<Row>(std::ceil(std::min<double>(top_rate, 1) * 0x1p23 - 0.5));
    const Index stop = end * x_.columns;
    const Key key = chance_key_;
    std::array<Word, 256> words;
    for (Index start = begin * x_.columns, used = 0; start < stop; start += 64, used += 64) {
      const Index n = std::min<Index>(stop - start, 64);
      used %= length(words);
      if (used == 0) key.fill(start, std::min(stop - start, length(words)), words.data());
      std::uint64_t hits = 0;
      for (Index i = 0; i < n; i += kLanes<float>) {
        const auto chance = bit_cast<Pack<Row>>(load(&words[used + i]) >> 9);
        hits |= std::uint64_t{bits(chance < limit)} << i;
      }
      for_each_bit(hits & (~std::uint64_t{0} >> (64 - n)),
                   [&](Index i) { positions_[count_++] = start + i; });
      if (count_ > kBatch - 64) finish();
    }
    finish();
  }

 private:
  static constexpr Index kBatch = 192;
  static constexpr T kAtBound = T{0x1p-53};

  struct Piece {
    Gene<T> gene;
    Pack<T> x, u, power, value;
  };

  // As in SBX, all packs go through one power before the next.
  void finish() {
    std::array<Piece, kBatch / kLanes<T>> batch;
    Index n = 0;
    for (const Index position : Span(positions_.data(), std::exchange(count_, 0))) {
      const Index row = position / x_.columns - first_;
      const Index column = position % x_.columns;
      if (rate_.stride != 0 && !(unit_interval<T>(chance_key_.word(position)) < rate_[row]))
        continue;
      Piece& piece = batch[n / kLanes<T>];
      const Index lane = n % kLanes<T>;
      // The first gene of a pack fills its spare lanes too.
      const auto put = [&](Pack<T>& pack, T value) {
        if (lane == 0) return void(pack = splat(value));
        reinterpret_cast<T*>(&pack)[lane] = value;
      };
      put(piece.x, x_.data[position]);
      put(piece.u, unit_interval<T>(u_key_.word(position)));
      put(piece.power, eta_[row] + 1);
      put(piece.gene.lower, genes_.lower[column]);
      put(piece.gene.upper, genes_.upper[column]);
      put(piece.gene.kind, genes_.kind[column]);
      positions_[n++] = position;
    }
    const Span<Piece> pieces(batch.data(), padded<T>(n) / kLanes<T>);
    for (Piece& p : pieces) {
      const Pack<T> ahead = p.u < T{0.5} ? p.x - p.gene.lower : p.gene.upper - p.x;
      const Pack<T> delta = min(max(ahead / (p.gene.upper - p.gene.lower), Pack<T>{}), splat<T>(1));
      p.value = log2_1p(delta < kAtBound ? Pack<T>{} : -delta) * p.power;
    }
    for (Piece& p : pieces) p.value = exp2(p.value, 1) * (1 - 2 * min(p.u, 1 - p.u));
    for (Piece& p : pieces) p.value = log2_1p(p.value) * (1 / p.power);
    for (Piece& p : pieces) p.value = moved(p, -exp2(p.value, 1));
    for (Index i = 0; i < n; ++i) {
      x_.data[positions_[i]] = pieces[i / kLanes<T>].value[i % kLanes<T>];
    }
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

  Key chance_key_, u_key_;
  Matrix<T> x_;
  Genes<T> genes_;
  Strided<T> rate_, eta_;
  Index first_ = 0, count_ = 0;
  std::array<Index, kBatch> positions_;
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
    Mutation<T>(key, mutants, genes, rate, eta).mutate_rows(begin, end);
  });
}

}  // namespace jaxmoea
