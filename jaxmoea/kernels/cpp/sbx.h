// Simulated binary crossover. Half of the genes cross, and only those take its powers: they are
// gathered side by side. A whole batch goes through each logarithm or power before the next begins,
// so that the long chains of operations of different packs overlap.
#pragma once

#include <array>

#include "random.h"
#include "rows.h"
#include "support/genes.h"
#include "support/lanes.h"

namespace jaxmoea {

constexpr Index kBounded = 0;
constexpr Index kWholeVector = 2;

template <class T>
class Crossover {
 public:
  // No pair's η is below `least_eta`.
  Crossover(Key key, Genes<T> genes, Index n_var, Index form, T least_eta)
      : pair_key_(key.draw(0)),
        gene_key_(key.draw(1)),
        genes_(genes),
        n_var_(n_var),
        form_(form),
        ample_((std::exp2((Format<T>::kMantissa + 2) / max(least_eta + 1, T{1})) - 1) / 2) {}

  // The children are complete after `finish`. The second may be null.
  void add(Index pair, std::array<const T*, 2> parents, std::array<T*, 2> children, T rate, T eta) {
    if (!(unit_interval<T>(pair_key_.word(pair)) < rate)) {
      copy_row(parents[0], n_var_, children[0]);
      if (children[1] != nullptr) copy_row(parents[1], n_var_, children[1]);
      return;
    }
    const Word crossing_bit = form_ == kWholeVector ? 0 : 1;
    const Index count = std::min(n_var_, kLanes<T>);
    for (Index start = 0; start < n_var_; start += kLanes<T>) {
      const Window<T> window{std::min(start, n_var_ - count), count};
      const Pack<T> one = window.of(parents[0]);
      const Pack<T> other = window.of(parents[1]);
      const Words<T> word = gene_key_.words<T>(pair * n_var_ + window.start);
      const Mask<T> crosses = ~is_set<T>(~word & crossing_bit) & (one != other);
      const unsigned set = bits(crosses) & ((1U << count) - 1);
      const Pack<T> u = unit_interval<T>(word);
      pieces_[n_pieces_] = {one,      other,        u,        crosses, is_set<T>(word & 2),
                            children, window.start, n_genes_, set,     eta + 1};
      n_genes_ += __builtin_popcount(set);
      if (++n_pieces_ == kPieces) finish();
    }
  }

  void finish() {
    const Index n = std::exchange(n_genes_, 0);
    for (Index p = 0; p < n_pieces_; ++p) gather(pieces_[p]);
    // The last pack's spare lanes are far from their bounds.
    store(&gap_[n], Pack<T>{});
    for (Batch* values : {&room_[0], &room_[1], &u_, &power_}) store(&(*values)[n], splat<T>(1));
    std::array<bool, 2> cut{};
    for (int side = 0; side < 2; ++side) {
      cut[side] = draw_quantiles(room_[side], n);
      if (side == 0 || cut[0] || cut[1]) spread(room_[side], n);
    }
    const T* above = cut[0] || cut[1] ? room_[1].data() : room_[0].data();
    for (Index p = 0; p < n_pieces_; ++p) write_children(pieces_[p], room_[0].data(), above);
    n_pieces_ = 0;
  }

 private:
  static constexpr Index kPieces = 32;
  using Batch = std::array<T, (kPieces + 1) * kLanes<T>>;

  // A window of a pair.
  struct Piece {
    Pack<T> one, other, u;
    Mask<T> crosses, exchanges;
    std::array<T*, 2> children;
    Index start, at;  // in the row, and in the batch
    unsigned set;
    T power;  // η + 1
  };

  JAXMOEA_INLINE void gather(const Piece& piece) {
    const Window<T> window{piece.start, std::min(n_var_, kLanes<T>)};
    const Pack<T> low = min(piece.one, piece.other);
    const Pack<T> high = max(piece.one, piece.other);
    const Gene<T> gene = genes_.in(window);
    store(&gap_[piece.at], compressed(high - low, piece.set));
    store(&room_[0][piece.at], compressed(low - gene.lower, piece.set));
    store(&room_[1][piece.at], compressed(gene.upper - high, piece.set));
    store(&u_[piece.at], compressed(piece.u, piece.set));
    store(&power_[piece.at], splat(piece.power));
  }

  // From the room up to the bound to the quantile q, and whether any bound mattered. It does not
  // if the room is ample: then the probability beyond it rounds to nothing.
  bool draw_quantiles(Batch& values, Index n) const {
    Mask<T> near{};
    for (Index i = 0; i < n && form_ == kBounded; i += kLanes<T>) {
      near |= load(&values[i]) < load(&gap_[i]) * ample_;
    }
    if (bits(near) == 0) {
      for (Index i = 0; i < n; i += kLanes<T>) store(&values[i], load(&u_[i]) * 2);
      return false;
    }
    for (Index i = 0; i < n; i += kLanes<T>) {
      const Pack<T> gap = load(&gap_[i]);
      store(&values[i], log2(gap / (gap + 2 * load(&values[i]))) * load(&power_[i]));
    }
    for (Index i = 0; i < n; i += kLanes<T>) {
      store(&values[i], load(&u_[i]) * -exp2(load(&values[i]), 2));
    }
    return true;
  }

  // From q to how far the child lies outside its parent: (β - 1) gap / 2.
  void spread(Batch& values, Index n) const {
    for (Index i = 0; i < n; i += kLanes<T>) {
      const Pack<T> q = load(&values[i]);
      const Pack<T> power = load(&power_[i]);
      store(&values[i], log2(min(q, 2 - q)) / (q <= 1 ? power : -power));
    }
    for (Index i = 0; i < n; i += kLanes<T>) {
      store(&values[i], exp2(load(&values[i]), 1) * (load(&gap_[i]) / 2));
    }
  }

  JAXMOEA_INLINE void write_children(const Piece& piece, const T* below, const T* above) const {
    const Window<T> window{piece.start, std::min(n_var_, kLanes<T>)};
    const Pack<T> low = min(piece.one, piece.other) - expanded(load(below + piece.at), piece.set);
    const Pack<T> high = max(piece.one, piece.other) + expanded(load(above + piece.at), piece.set);
    Mask<T> low_first = piece.one < piece.other;
    if (form_ != kWholeVector) low_first ^= piece.exchanges;
    Pack<T> first = piece.crosses ? (low_first ? low : high) : piece.one;
    Pack<T> second = piece.crosses ? (low_first ? high : low) : piece.other;
    const Gene<T> gene = genes_.in(window);
    if (gene.any_whole()) {
      const Mask<T> categorical = gene.kind == kCategorical;
      first = categorical ? (piece.exchanges ? piece.other : piece.one) : first;
      second = categorical ? (piece.exchanges ? piece.one : piece.other) : second;
    }
    first = gene.repaired(first);
    second = gene.repaired(second);
    window.put(piece.children[0], first);
    if (piece.children[1] != nullptr) window.put(piece.children[1], second);
  }

  Key pair_key_, gene_key_;
  Genes<T> genes_;
  Index n_var_, form_;
  T ample_;  // room, in gaps
  Index n_pieces_ = 0, n_genes_ = 0;
  std::array<Piece, kPieces> pieces_;
  Batch gap_, u_, power_;
  std::array<Batch, 2> room_;  // below and above the parents
};

// Crosses all pairs, and tells `then(begin, end)` of each range of pairs that is done.
template <class T, class Then>
void cross_pairs(Key key, Matrix<const T> x, Span<const Row> parents, Matrix<const T> table,
                 Span<const T> rates, Span<const T> etas, Index form, Matrix<T> children,
                 const Threads& threads, const Then& then) {
  constexpr Index kAhead = 6;
  const Index pairs = parents.size() / 2;
  require(children.has_shape(parents.size(), x.columns) && parents.size() % 2 == 0,
          "parents come in pairs, and each has a child");
  require_indices(parents, x.rows);
  const Genes<T> genes(table, x.columns);
  const auto rate = per_row(rates, pairs);
  const auto eta = per_row(etas, pairs);
  const T least_eta = pairs > 0 ? *std::min_element(etas.begin(), etas.end()) : 0;
  threads.share(pairs, 50 + 12 * x.columns, [&](Index begin, Index end) {
    Crossover<T> crossover(key, genes, x.columns, form, least_eta);
    for (Index i = begin; i < end; ++i) {
      if (i + kAhead < end) {
        prefetch_row(x[parents[i + kAhead]], x.columns);
        prefetch_row(x[parents[pairs + i + kAhead]], x.columns);
      }
      crossover.add(i, {x[parents[i]], x[parents[pairs + i]]}, {children[i], children[pairs + i]},
                    rate[i], eta[i]);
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
