// Simulated binary crossover. Half of the genes cross, and only those take its powers: they are
// gathered side by side. A whole batch goes through each step before the next begins, so that the
// long chains of operations of different packs overlap.
#pragma once

#include <array>

#include "random.h"
#include "rows.h"
#include "support/genes.h"
#include "support/subsets.h"

namespace jaxmoea {

constexpr Index kBounded = 0;
constexpr Index kWholeVector = 2;

struct CrossoverKeys {
  Key pairs, genes;

  static CrossoverKeys of(Key key) { return {key.draw(0), key.draw(1)}; }

  template <class T>
  JAXMOEA_INLINE bool mates(Index pair, T rate) const {
    return unit_interval<T>(pairs.word(pair)) < rate;
  }
};

template <class T>
class Crossover {
 public:
  // No pair's η is below `least_eta`.
  Crossover(Genes<T> genes, Index n_var, Index form, T least_eta)
      : genes_(genes),
        n_var_(n_var),
        form_(form),
        ample_(form == kBounded ? ample_room(least_eta) : -kInfinity<T>) {}

  // For a pair that `mates`. The children are complete after `finish`. The second may be null.
  JAXMOEA_INLINE void add(const CrossoverKeys& keys, Index pair, std::array<const T*, 2> parents,
                          std::array<T*, 2> children, T eta) {
    for_each_window<T>(n_var_, [&](Window<T> window) {
      const Key key = keys.genes.from(pair * n_var_ + window.start);
      pieces_[n_pieces_] = {parents, children, window.start, key, eta + 1};
      if (++n_pieces_ == kPieces) finish();
    });
  }

  void finish() {
    n_var_ >= kLanes<T> ? cross(kLanes<T>) : cross(n_var_);
    n_pieces_ = 0;
  }

 private:
  static constexpr Index kPieces = 32;

  // A window of a pair.
  struct Piece {
    std::array<const T*, 2> parents;
    std::array<T*, 2> children;
    Index start;
    Key key;
    T power;  // η + 1
  };

  // A piece's genes. Those that cross have one spread β for both children, unless a child is near
  // a bound: then it has its own.
  struct Drawn {
    Pack<T> one, other;
    Words<T> word;
    unsigned crossing, near_lower, near_upper;
  };

  // The spreads that are to be drawn.
  template <Index packs>
  struct Spreads {
    std::array<T, (packs + 1) * kLanes<T>> values, power;

    JAXMOEA_INLINE Index add(Index at, Pack<T> u, T own_power, unsigned set) {
      store(&power[at], splat(own_power));
      return at + append(&values[at], u, set);
    }

    // From the quantiles q to β - 1.
    JAXMOEA_INLINE void draw(Index n) {
      for (Index i = 0; i < n; i += kLanes<T>) {
        const Pack<T> q = load(&values[i]), own = load(&power[i]);
        store(&values[i], log2(min(q, 2 - q)) / (q <= 1 ? own : -own));
      }
      for (Index i = 0; i < n; i += kLanes<T>) store(&values[i], exp2(load(&values[i]), 1));
    }
  };

  // In gaps between the parents. The probability beyond a bound so far away rounds to nothing.
  static T ample_room(T eta) {
    return (std::exp2((Format<T>::kMantissa + 2) / max(eta + 1, T{1})) - 1) / 2;
  }

  JAXMOEA_INLINE Mask<T> crosses(const Drawn& drawn) const {
    const Word crossing_bit = form_ == kWholeVector ? 0 : 1;
    return ~is_set<T>(~drawn.word & crossing_bit) & (drawn.one != drawn.other);
  }

  JAXMOEA_INLINE void cross(Index count) {
    const Index n = n_pieces_;
    std::array<Drawn, kPieces> drawn;
    for (Index p = 0; p < n; ++p) drawn[p].word = pieces_[p].key.template words<T>(0);
    for (Index p = 0; p < n; ++p) compare(pieces_[p], count, drawn[p]);

    Spreads<kPieces> far;
    Spreads<2 * kPieces> near;
    std::array<T, (2 * kPieces + 1) * kLanes<T>> ratio;  // of the gap to the room on both sides
    Index n_far = 0, n_near = 0;
    for (Index p = 0; p < n; ++p) {
      const Drawn& own = drawn[p];
      const Window<T> window{pieces_[p].start, count};
      const Pack<T> u = unit_interval<T>(own.word);
      const Pack<T> low = min(own.one, own.other), high = max(own.one, own.other);
      const auto add_near = [&](Pack<T> room, unsigned set) {
        append(&ratio[n_near], (high - low) / (high - low + 2 * room), set);
        n_near = near.add(n_near, u, pieces_[p].power, set);
      };
      n_far = far.add(n_far, u * 2, pieces_[p].power, own.crossing);
      add_near(low - window.of(genes_.lower), own.near_lower);
      add_near(window.of(genes_.upper) - high, own.near_upper);
    }
    for (T* spare : {&far.values[n_far], &far.power[n_far], &near.values[n_near],
                     &near.power[n_near], &ratio[n_near]}) {
      store(spare, splat<T>(1));
    }

    // The probability beyond the bound is left out.
    for (Index i = 0; i < n_near; i += kLanes<T>) {
      store(&ratio[i], log2(load(&ratio[i])) * load(&near.power[i]));
    }
    for (Index i = 0; i < n_near; i += kLanes<T>) {
      store(&near.values[i], load(&near.values[i]) * -exp2(load(&ratio[i]), 2));
    }
    far.draw(n_far);
    near.draw(n_near);

    const T *next_far = far.values.data(), *next_near = near.values.data();
    const auto spread = [](const T*& next, unsigned set, Pack<T> others) {
      return expanded(load(std::exchange(next, next + __builtin_popcount(set))), set, others);
    };
    for (Index p = 0; p < n; ++p) {
      const Pack<T> shared = spread(next_far, drawn[p].crossing, Pack<T>{});
      const Pack<T> below = spread(next_near, drawn[p].near_lower, shared);
      const Pack<T> above = spread(next_near, drawn[p].near_upper, shared);
      write_children(pieces_[p], count, drawn[p], below, above);
    }
  }

  JAXMOEA_INLINE void compare(const Piece& piece, Index count, Drawn& drawn) const {
    const Window<T> window{piece.start, count};
    drawn.one = window.of(piece.parents[0]);
    drawn.other = window.of(piece.parents[1]);
    const Pack<T> low = min(drawn.one, drawn.other), high = max(drawn.one, drawn.other);
    const Pack<T> ample = (high - low) * ample_;
    drawn.crossing = bits(crosses(drawn)) & ((1U << count) - 1);
    drawn.near_lower = drawn.crossing & bits(low - window.of(genes_.lower) - ample);
    drawn.near_upper = drawn.crossing & bits(window.of(genes_.upper) - high - ample);
  }

  // `below` and `above` are β - 1 on either side of the parents.
  JAXMOEA_INLINE void write_children(const Piece& piece, Index count, const Drawn& drawn,
                                     Pack<T> below, Pack<T> above) const {
    const Window<T> window{piece.start, count};
    const Pack<T> one = drawn.one, other = drawn.other;
    const Pack<T> half_gap = (max(one, other) - min(one, other)) / 2;
    const Pack<T> low = min(one, other) - below * half_gap;
    const Pack<T> high = max(one, other) + above * half_gap;
    const Mask<T> crossed = crosses(drawn), exchanges = is_set<T>(drawn.word & 2);
    const Mask<T> low_first = form_ == kWholeVector ? one < other : (one < other) ^ exchanges;
    Pack<T> first = crossed ? (low_first ? low : high) : one;
    Pack<T> second = crossed ? (low_first ? high : low) : other;
    const Gene<T> gene = genes_.in(window);
    if (gene.any_whole()) {
      const Mask<T> categorical = gene.kind == kCategorical;
      first = categorical ? (exchanges ? other : one) : first;
      second = categorical ? (exchanges ? one : other) : second;
    }
    window.put(piece.children[0], gene.repaired(first));
    if (piece.children[1] != nullptr) window.put(piece.children[1], gene.repaired(second));
  }

  Genes<T> genes_;
  Index n_var_, form_;
  T ample_;
  Index n_pieces_ = 0;
  std::array<Piece, kPieces> pieces_;
};

// Crosses all pairs, and tells `then(begin, end)` of each range of pairs that is done.
template <class T, class Then>
void cross_pairs(Key key, Matrix<const T> x, Span<const Row> parents, Matrix<const T> table,
                 Span<const T> rates, Span<const T> etas, Index form, Matrix<T> children,
                 const Threads& threads, const Then& then) {
  constexpr Index kAhead = 6, kCached = 100'000;
  const Index pairs = parents.size() / 2;
  require(children.has_shape(parents.size(), x.columns) && parents.size() % 2 == 0,
          "parents come in pairs, and each has a child");
  require_indices(parents, x.rows);
  const Genes<T> genes(table, x.columns);
  const auto rate = per_row(rates, pairs);
  const auto eta = per_row(etas, pairs);
  const T least_eta = pairs > 0 ? *std::min_element(etas.begin(), etas.end()) : 0;
  const auto keys = CrossoverKeys::of(key);
  const bool is_large = x.rows * x.columns > kCached;
  threads.share(pairs, 50 + 12 * x.columns, [&](Index begin, Index end) {
    Crossover<T> crossover(genes, x.columns, form, least_eta);
    const auto mates = [&](Row i) { return keys.mates(begin + i, rate[begin + i]); };
    const auto all_mate = [&, own = rate[0]](Row i) { return keys.mates(begin + i, own); };
    const Index n = end - begin;
    const Rows mating = rate.stride == 0 ? rows_where(n, all_mate) : rows_where(n, mates);
    const Row *one = parents.data, *other = one + pairs;
    for (Index k = 0; k < length(mating); ++k) {
      if (is_large && k + kAhead < length(mating)) {
        prefetch_row(x[one[begin + mating[k + kAhead]]], x.columns);
        prefetch_row(x[other[begin + mating[k + kAhead]]], x.columns);
      }
      const Index i = begin + mating[k];
      crossover.add(keys, i, {x[one[i]], x[other[i]]}, {children[i], children[pairs + i]}, eta[i]);
    }
    for (const Row single : all_but(mating, n)) {
      const Index i = begin + single;
      copy_row(x[one[i]], x.columns, children[i]);
      copy_row(x[other[i]], x.columns, children[pairs + i]);
    }
    crossover.finish();
    then(begin, end);
  });
}

template <class T>
void sbx(Key key, Matrix<const T> x, Span<const Row> parents, Matrix<const T> table,
         Span<const T> rates, Span<const T> etas, Index form, Matrix<T> children, Threads threads) {
  cross_pairs(key, x, parents, table, rates, etas, form, children, threads,
              [](Index /*begin*/, Index /*end*/) {});
}

}  // namespace jaxmoea
