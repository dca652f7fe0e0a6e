#pragma once

#include "random.h"

namespace jaxmoea {

template <class Beats>
void hold_tournaments(Key key, Index size, Index n, Span<Row> winners, Beats beats) {
  require(winners.size() == n && size > 0, "tournaments need members, and n results");
  key = key.draw(0);
  for_each_window<float>(n, [&](Window<float> window) {
    const Words<float> first = key.words<float>(window.start);
    const Words<float> second = key.words<float>(n + window.start);
    for (Index i = 0; i < window.count; ++i) {
      const Row a = below(first[i], size);
      const Row b = below(second[i], size);
      winners[window.start + i] = a + (b - a) * beats(b, a);
    }
  });
}

template <class T>
void tournament(Key key, Span<const T> score, Index n, Span<Row> winners) {
  hold_tournaments(key, score.size(), n, winners,
                   [&](Row one, Row other) { return Row{score[one] < score[other]}; });
}

template <class T>
void crowded_tournament(Key key, Span<const Row> rank, Span<const T> crowding, Index n,
                        Span<Row> winners) {
  require(rank.size() == crowding.size(), "each member needs a rank and a crowding distance");
  hold_tournaments(key, rank.size(), n, winners, [&](Row one, Row other) {
    const Row roomier = Row{rank[one] == rank[other]} & Row{crowding[one] > crowding[other]};
    return Row{rank[one] < rank[other]} | roomier;
  });
}

}  // namespace jaxmoea
