#pragma once

#include "random.h"
#include "support/threads.h"

namespace jaxmoea {

template <class Beats>
void hold_tournaments(Key key, Index size, Index n, Span<Row> winners, const Threads& threads,
                      Beats beats) {
  require(winners.size() == n && size > 0, "tournaments need members, and n results");
  key = key.draw(0);
  threads.share(n, 20, [=](Index begin, Index end) {
    const Rows first = draw_below(key, begin, end - begin, size);
    const Rows second = draw_below(key, n + begin, end - begin, size);
    for (Index i = 0; i < end - begin; ++i) {
      const Row a = first[i], b = second[i];
      winners[begin + i] = a ^ ((a ^ b) & -beats(b, a));
    }
  });
}

template <class T>
void tournament(Key key, Span<const T> score, Index n, Span<Row> winners, Threads threads) {
  hold_tournaments(key, score.size(), n, winners, threads,
                   [=](Row one, Row other) { return Row{score[one] < score[other]}; });
}

template <class T>
void crowded_tournament(Key key, Span<const Row> rank, Span<const T> crowding, Index n,
                        Span<Row> winners, Threads threads) {
  require(rank.size() == crowding.size(), "each member needs a rank and a crowding distance");
  hold_tournaments(key, rank.size(), n, winners, threads, [=](Row one, Row other) {
    const Row roomier = Row{rank[one] == rank[other]} & Row{crowding[one] > crowding[other]};
    return Row{rank[one] < rank[other]} | roomier;
  });
}

}  // namespace jaxmoea
