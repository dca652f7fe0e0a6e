#pragma once

#include <array>

#include "random.h"
#include "support/points.h"
#include "support/threads.h"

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
  using Parts = Types<Matrix<Row>, Span<Row>, Span<T>, Span<T>, Span<T>, Span<T>>;
  Matrix<Row> members;
  Span<Row> pairs;
  Span<T> scale, cr, p_m, eta_m;
};

template <class T>
void matings(Key key, Matrix<const T> points, Span<const Row> rank, Span<const Row> recipe,
             Matrix<const T> recipes, Span<const Row> favourites, Matings<T> plan) {
  constexpr Index kNearestOf = 6;
  constexpr Index kFavoured = 7;
  enum Column : std::uint8_t { kBase, kLocal, kLow, kHigh, kCr, kPm, kEtaM, kColumns };
  enum Base : std::uint8_t { kParent, kNeighbour };
  const Index n = points.columns;
  for (const Index size : {rank.size(), recipe.size(), plan.scale.size(), plan.cr.size(),
                           plan.p_m.size(), plan.eta_m.size()}) {
    require(size == n, "each member needs a rank, a recipe and its rates");
  }
  require(n >= 2 && recipes.columns == kColumns && plan.members.has_shape(4, n) &&
              plan.pairs.size() == n + n % 2,
          "each child needs four members, and a recipe seven numbers");
  require_indices(recipe, recipes.rows);
  require_indices(favourites, n);
  const std::array<Key, 4> keys{key.draw(0), key.draw(1), key.draw(2), key.draw(3)};
  const Index k = favourites.size();

  for (Index i = 0; i < n; ++i) {
    const auto tournament = [&](Index round) {
      const Row a = below(keys[0].word(round * n + i), n);
      const Row b = below(keys[0].word((2 + round) * n + i), n);
      return a + (b - a) * Row{rank[b] < rank[a]};
    };
    const Row lot = k > 0 ? below(keys[3].word(i), kFavoured * k) : 0;
    const Row parent = lot < k ? favourites[lot] : tournament(0);
    const Row winner = tournament(1);
    // The nearest to the parent of so many random others.
    const auto other = [&](Index role, Index tries) {
      Row best = -1;
      T least = kInfinity<T>;
      for (Index t = 0; t < tries; ++t) {
        Row drawn = below(keys[1].word((3 * t + role) * n + i), n - 1);
        drawn += Row{drawn >= parent};
        T squared = 0;
        for (Index m = 0; m < points.rows; ++m) {
          squared +=
              (points[m][drawn] - points[m][parent]) * (points[m][drawn] - points[m][parent]);
        }
        best += (drawn - best) * (Row{squared < least} | Row{t == 0});
        least = min(squared, least);
      }
      return best;
    };
    const T* own = recipes[recipe[i]];
    const Index tries = own[kLocal] > 0 ? kNearestOf : 1;
    const Row plus = other(1, tries);
    const Row minus = other(2, tries);
    const Row distant = own[kBase] == kParent ? parent : winner;
    plan.members[0][i] = parent;
    plan.members[1][i] = own[kBase] == kNeighbour ? other(0, kNearestOf) : distant;
    plan.members[2][i] = plus;
    plan.members[3][i] = plus == minus ? parent : minus;
    if (2 * i < n) {
      plan.pairs[i] = parent;
      plan.pairs[(n + 1) / 2 + i] = winner;
    }
    plan.scale[i] = own[kLow] + (own[kHigh] - own[kLow]) * unit_interval<T>(keys[2].word(i));
    plan.cr[i] = own[kCr];
    plan.p_m[i] = own[kPm];
    plan.eta_m[i] = own[kEtaM];
  }
}

// How far a point lies ahead of the old ones: its additive ε, at least 0.
template <class T>
T advance(const Points<T>& old, Strided<T> point) {
  Pack<T> least = splat(kInfinity<T>);
  for (Index j = 0; j < old.width; j += kLanes<T>) {
    Pack<T> lead = load(&old.absent[j]);
    for (Index m = 0; m < old.dimensions; ++m) lead = max(load(old[m] + j) - point[m], lead);
    least = min(lead, least);
  }
  return old.size > 0 ? least_lane(least) : 0;
}

template <class T>
void advances(Matrix<const T> old, Span<const bool> among, Matrix<const T> points, Span<T> leads,
              Threads threads) {
  require(among.size() == old.columns && points.rows == old.rows && leads.size() == points.columns,
          "each old point needs a flag, and each new one a result");
  const Points<T> members(old, true_rows(among));
  threads.share(points.columns, 1 + members.size * old.rows / 4, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) leads[i] = advance(members, points.column(i));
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
    const auto children = static_cast<T>(std::count(recipe.begin(), recipe.end(), r));
    const T mean = children > 0 ? reward[r] * static_cast<T>(n) / children : old[r];
    credit[r] = old[r] + kLearningRate * (mean - old[r]);
  }
}

}  // namespace jaxmoea
