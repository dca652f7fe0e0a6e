#pragma once

#include <array>

#include "differential.h"
#include "progress.h"
#include "sbx.h"

namespace jaxmoea {

template <class T>
void allotted(Span<const T> credit, Scalar<const Row> generation, Index n, Span<Row> recipe) {
  constexpr T kEqualPart = 0.25;
  constexpr auto kLeastCredit = static_cast<T>(1e-20);
  require(credit.size() > 0 && recipe.size() == n, "n children need recipes, and n results");
  const T offset =
      (static_cast<T>(static_cast<Word>(*generation) * 40503 & 0xFFFF) + T{0.5}) / 65536;
  T total = 0;
  for (const T value : credit) total += value + kLeastCredit;
  std::fill(recipe.begin(), recipe.end(), 0);
  T edge = 0;
  for (Index r = 0; r < credit.size() - 1; ++r) {
    edge += kEqualPart / static_cast<T>(credit.size()) +
            (1 - kEqualPart) * (credit[r] + kLeastCredit) / total;
    for (Index i = 0; i < n; ++i) {
      recipe[i] += Row{static_cast<T>(i) + offset > edge * static_cast<T>(n)};
    }
  }
}

template <class T>
struct Matings {
  using Member = std::conditional_t<std::is_const_v<T>, const Row, Row>;
  using Parts = Types<Matrix<Member>, Span<Member>, Span<T>, Span<T>, Span<T>, Span<T>>;
  Matrix<Member> members;
  Span<Member> pairs;
  Span<T> scale, cr, p_m, eta_m;

  void require_size(Index n) const {
    require(members.has_shape(4, n) && pairs.size() == n + n % 2 && scale.size() == n &&
                cr.size() == n && p_m.size() == n && eta_m.size() == n,
            "each child needs four members, a parent and its rates");
  }
};

template <class T>
void matings(Key key, Matrix<const T> points, Span<const Row> rank, Span<const Row> recipe,
             Matrix<const T> recipes, Span<const Row> favourites, Matings<T> plan) {
  constexpr Index kNearestOf = 6;
  constexpr Index kFavoured = 7;
  enum Column : std::uint8_t { kBase, kLocal, kLow, kHigh, kCr, kPm, kEtaM, kColumns };
  enum Base : std::uint8_t { kParent, kNeighbour };
  const Index n = points.columns;
  plan.require_size(n);
  require(n >= 2 && rank.size() == n && recipe.size() == n && recipes.columns == kColumns,
          "each member needs a rank and a recipe, and a recipe seven numbers");
  require_indices(recipe, recipes.rows);
  require_indices(favourites, n);
  const Index k = favourites.size();
  const Rows rivals = draw_below(key.draw(0), 0, 4 * n, n);
  const Rows others = draw_below(key.draw(1), 0, 3 * kNearestOf * n, n - 1);
  const Rows lots = draw_below(key.draw(3), 0, n, kFavoured * k);
  const Key scale_key = key.draw(2);

  for (Index i = 0; i < n; ++i) {
    const auto tournament = [&](Index round) {
      const Row a = rivals[round * n + i], b = rivals[(2 + round) * n + i];
      return a + (b - a) * Row{rank[b] < rank[a]};
    };
    const Row parent = lots[i] < k ? favourites[lots[i]] : tournament(0);
    const Row winner = tournament(1);
    const auto drawn = [&](Index role, Index t) {
      const Row own = others[(3 * t + role) * n + i];
      return own + Row{own >= parent};
    };
    // The nearest to the parent of several random others.
    const auto neighbour = [&](Index role) {
      std::array<Row, kNearestOf> rows;
      std::array<T, kNearestOf> squared{};
#pragma GCC unroll 6
      for (Index t = 0; t < kNearestOf; ++t) rows[t] = drawn(role, t);
      for (Index m = 0; m < points.rows; ++m) {
        const T *values = points[m], own = values[parent];
#pragma GCC unroll 6
        for (Index t = 0; t < kNearestOf; ++t) {
          squared[t] += (values[rows[t]] - own) * (values[rows[t]] - own);
        }
      }
#pragma GCC unroll 6
      for (Index t = 1; t < kNearestOf; ++t) {
        rows[0] ^= (rows[0] ^ rows[t]) & -Row{squared[t] < squared[0]};
        squared[0] = min(squared[t], squared[0]);
      }
      return rows[0];
    };
    const T* own = recipes[recipe[i]];
    const Row plus = own[kLocal] > 0 ? neighbour(1) : drawn(1, 0);
    const Row minus = own[kLocal] > 0 ? neighbour(2) : drawn(2, 0);
    const Row distant = own[kBase] == kParent ? parent : winner;
    plan.members[0][i] = parent;
    plan.members[1][i] = own[kBase] == kNeighbour ? neighbour(0) : distant;
    plan.members[2][i] = plus;
    plan.members[3][i] = plus == minus ? parent : minus;
    if (2 * i < n) {
      plan.pairs[i] = parent;
      plan.pairs[(n + 1) / 2 + i] = winner;
    }
    plan.scale[i] = own[kLow] + (own[kHigh] - own[kLow]) * unit_interval<T>(scale_key.word(i));
    plan.cr[i] = own[kCr];
    plan.p_m[i] = own[kPm];
    plan.eta_m[i] = own[kEtaM];
  }
}

template <class T>
void mixed_children(Key trial_key, Key sbx_key, Matrix<const T> x, Matrix<const T> table,
                    const Matings<const T>& plan, Matrix<T> children, Threads threads) {
  constexpr T kEta = 20;
  const Index n = x.rows, pairs = (n + 1) / 2;
  plan.require_size(n);
  require(children.has_shape(n, x.columns), "each member has a child");
  require_indices(plan.pairs, n);
  const auto is_trial = [scale = plan.scale](Index i) { return scale[i] > 0; };
  const Rows trials = rows_where(n, is_trial), others = all_but(trials, n);
  const Genes<T> genes(table, x.columns);
  const auto keys = CrossoverKeys::of(sbx_key);
  threads.share(length(others), 50 + 12 * x.columns, [&](Index begin, Index end) {
    Crossover<T> crossover(genes, x.columns, kBounded, kEta);
    const Buffer<T> unwanted(x.columns);
    for (const Row child : Span<const Row>(&others[begin], end - begin)) {
      const Index pair = child % pairs, second = pairs + pair;
      const bool both = second < n && !is_trial(second) && !is_trial(pair);
      if (both && child == second) continue;
      T* one = child == pair ? children[pair] : unwanted.data();
      T* other = both || child == second ? children[second] : nullptr;
      crossover.add(keys, pair, {x[plan.pairs[pair]], x[plan.pairs[second]]}, {one, other}, kEta);
    }
    crossover.finish();
  });
  const Trials<T> differential(trial_key, x, plan.members, genes);
  threads.share(length(trials), 30 + 4 * x.columns, [&](Index begin, Index end) {
    for (const Row i : Span<const Row>(&trials[begin], end - begin)) {
      differential.breed(i, plan.scale[i], plan.cr[i], i % 2 == 0, children[i]);
    }
  });
}

template <class T>
void credited(Span<const T> old, Span<const Row> recipe, Matrix<const T> points,
              Span<const T> violation, Span<const bool> kept, Span<T> credit, Threads threads) {
  constexpr auto kLearningRate = static_cast<T>(0.1);
  constexpr auto kForSurviving = static_cast<T>(0.2);
  const Index n = recipe.size();
  require(points.columns == 2 * n && violation.size() == 2 * n && kept.size() == 2 * n &&
              credit.size() == old.size(),
          "each member and child needs a point, a violation and a flag");
  require_indices(recipe, old.size());
  const Points<T> members(points, rows_where(n, [&](Row i) { return violation[i] == 0; }));
  const Rows survivors = true_rows({kept.data + n, n});
  Vector<T> leads(survivors.size());
  threads.share(length(survivors), 1 + n * points.rows / 4, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      const Index child = n + survivors[i];
      leads[i] = violation[child] == 0 ? advance(members, points.column(child)) : 0;
    }
  });
  T total = 0;
  for (const T value : leads) total += value;
  Vector<T> reward(old.size());
  for (Index i = 0; i < length(survivors); ++i) {
    reward[recipe[survivors[i]]] += kForSurviving / static_cast<T>(survivors.size()) +
                                    (1 - kForSurviving) * (leads[i] / max(total, T{1e-30F}));
  }
  for (Row r = 0; r < old.size(); ++r) {
    const auto children = static_cast<T>(count_where(n, [=](Index i) { return recipe[i] == r; }));
    const T mean = children > 0 ? reward[r] * static_cast<T>(n) / children : old[r];
    credit[r] = old[r] + kLearningRate * (mean - old[r]);
  }
}

}  // namespace jaxmoea
