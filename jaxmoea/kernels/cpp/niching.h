#pragma once

#include "random.h"
#include "support/order.h"

namespace jaxmoea {

struct Niches {
  Span<const bool> safe, split;
  Span<const Row> niche;
  Index count;

  void check(Index scores, Index n, Span<Row> survivors) const {
    const Index size = niche.size();
    require(safe.size() == size && split.size() == size && scores == size,
            "each row needs two flags, a niche and a score");
    require(survivors.size() == n && n <= size, "there must be n survivors, and as many rows");
    require_indices(niche, count);
  }

  Rows waiting() const {
    const auto *is_split = bytes(split), *is_safe = bytes(safe);
    return rows_where(niche.size(), [=](Row row) { return is_split[row] > is_safe[row]; });
  }

  // `queue` has the rows of the split front in the order of their turns within a niche, and
  // `ahead` counts the rows of each niche that come before all of them.
  void fill_by_layers(Key key, const Rows& queue, Rows ahead, Span<Row> survivors) const {
    const Index size = niche.size();
    Rows group(size);
    Row groups = 1;
    for (const Row row : queue) {
      group[row] = 1 + ahead[niche[row]]++;
      groups = std::max(groups, group[row] + 1);
    }
    const auto *is_split = bytes(split), *is_safe = bytes(safe);
    Rows order = rows_where(size, [=](Row row) { return (is_safe[row] | is_split[row]) != 0; });
    if (length(order) < survivors.size()) {
      order = all_rows(size);
      for (Row row = 0; row < size; ++row) group[row] += safe[row] || split[row] ? 0 : groups;
    }
    key = key.draw(0);
    sort_rows_by_key(order, [&](Row row) { return key.word(row); });
    group_rows(order, group.data(), groups + 1);
    std::copy_n(order.begin(), survivors.size(), survivors.begin());
  }
};

template <class T>
void niching(Key key, Span<const bool> safe, Span<const bool> split, Span<const Row> niche,
             Span<const T> distance, Index n, Index count, Span<Row> survivors) {
  const Niches niches{safe, split, niche, count};
  niches.check(distance.size(), n, survivors);
  Rows ahead(count);
  for (Index row = 0; row < niche.size(); ++row) ahead[niche[row]] += safe[row] ? 1 : 0;
  Rows queue = niches.waiting();
  Vector<T> least(count, kInfinity<T>);
  for (const Row row : queue) least[niche[row]] = min(distance[row], least[niche[row]]);
  const Key lot_key = key.draw(1);
  sort_rows_by_key(queue, [&](Row row) {
    const Word later = Word{ahead[niche[row]] != 0} | Word{distance[row] != least[niche[row]]};
    return later * (1 + (lot_key.word(row) >> 9));
  });
  niches.fill_by_layers(key, queue, std::move(ahead), survivors);
}

template <class T>
void best_of_each_niche(Key key, Span<const bool> safe, Span<const bool> split,
                        Span<const Row> niche, Span<const T> score, Index n, Index count,
                        Span<Row> survivors) {
  const Niches niches{safe, split, niche, count};
  niches.check(score.size(), n, survivors);
  Rows queue = niches.waiting();
  sort_rows<T>(queue, {score.data});
  niches.fill_by_layers(key, queue, Rows(count), survivors);
}

template <class T>
void niche_winners(Span<const Row> niche, Span<const T> violation, Span<const T> score, Index count,
                   Span<Row> winner, Span<bool> occupied) {
  require(violation.size() == niche.size() && score.size() == niche.size() &&
              winner.size() == count && occupied.size() == count,
          "each row needs a violation and a score, and each niche two results");
  require_indices(niche, count);
  std::fill(winner.begin(), winner.end(), 0);
  std::fill(occupied.begin(), occupied.end(), false);
  for (Row row = 0; row < niche.size(); ++row) {
    const Row holder = winner[niche[row]];
    const Row first = Row{!std::exchange(occupied[niche[row]], true)};
    const Row no_worse =
        Row{violation[row] == violation[holder]} & Row{score[row] <= score[holder]};
    const Row wins = first | Row{violation[row] < violation[holder]} | no_worse;
    winner[niche[row]] = holder + wins * (row - holder);
  }
}

}  // namespace jaxmoea
