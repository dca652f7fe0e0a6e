// The table of twins, under the names by which `dispatch.py` calls them.

#include "apportionment.h"
#include "boxes.h"
#include "breeding.h"
#include "clusters.h"
#include "crowding.h"
#include "descent.h"
#include "differential.h"
#include "duplicates.h"
#include "epsilon_fitness.h"
#include "gaussian_process.h"
#include "grid.h"
#include "hyperplane.h"
#include "hypervolume_contribution.h"
#include "igd_ns.h"
#include "improvement.h"
#include "mutation.h"
#include "nearest.h"
#include "neighbor_replacement.h"
#include "neighborhoods.h"
#include "niching.h"
#include "orders.h"
#include "p_norm.h"
#include "portfolio.h"
#include "profiles.h"
#include "progress.h"
#include "pruning.h"
#include "random.h"
#include "ranges.h"
#include "ranking.h"
#include "reference_plane.h"
#include "rows.h"
#include "sbx.h"
#include "scouting.h"
#include "sharing.h"
#include "sorting.h"
#include "spreading.h"
#include "standing.h"
#include "steady_state.h"
#include "strength.h"
#include "subregions.h"
#include "support/cpu.h"
#include "support/handler.h"
#include "three_parent_crossover.h"
#include "tournament.h"
#include "violation.h"
#include "warping.h"

#ifdef _WIN32
#define JAXMOEA_EXPORT [[gnu::dllexport]]
#else
#define JAXMOEA_EXPORT [[gnu::visibility("default")]]
#endif

namespace jaxmoea {

struct Twin {  // NOLINT(misc-use-internal-linkage): Python reads it
  const char* name;
  XLA_FFI_Handler* handler;
};

namespace {

// clang-format off
// NOLINTBEGIN(bugprone-macro-parentheses): these are names, not expressions
#define TWIN(name, suffix, function) Twin{"jaxmoea_" #name suffix, handler<function>}
#define WITH_FLOATS(name) TWIN(name, "_f32", name<float>), TWIN(name, "_f64", name<double>)
#define WITHOUT_FLOATS(name) TWIN(name, "_f32", name)
// NOLINTEND(bugprone-macro-parentheses)

constexpr std::array kTwins{
    WITH_FLOATS(added_regret),
    WITH_FLOATS(admit_to_subregion),
    WITH_FLOATS(agreed_values),
    WITH_FLOATS(allotted),
    WITH_FLOATS(apportion),
    WITH_FLOATS(argsort),
    WITH_FLOATS(at_rest),
    WITH_FLOATS(average_distance_clusters),
    WITH_FLOATS(best_of_each_niche),
    WITH_FLOATS(boxed_points),
    WITH_FLOATS(boxes_below),
    WITH_FLOATS(bred_ahead),
    WITH_FLOATS(breed),
    WITH_FLOATS(column_orders),
    WITH_FLOATS(conditioned),
    WITH_FLOATS(copies_behind),
    WITH_FLOATS(corners),
    WITH_FLOATS(count_failures),
    WITH_FLOATS(count_slopes),
    WITH_FLOATS(credited),
    WITH_FLOATS(crossed_orders),
    WITH_FLOATS(crowded_order),
    WITH_FLOATS(crowded_replacement),
    WITH_FLOATS(crowded_tournament),
    WITH_FLOATS(crowding),
    WITH_FLOATS(differential_trials),
    WITH_FLOATS(distinct_rows),
    WITH_FLOATS(draw_uniform),
    WITH_FLOATS(fit_hyperplane),
    WITH_FLOATS(fitted_frame),
    WITH_FLOATS(fittest),
    WITH_FLOATS(framed),
    WITH_FLOATS(gain_since),
    WITH_FLOATS(halves),
    WITH_FLOATS(in_units),
    WITH_FLOATS(join_rows),
    WITH_FLOATS(least_losses),
    WITH_FLOATS(likelihood_slopes),
    WITH_FLOATS(log_worth),
    WITH_FLOATS(lowered_ideal),
    WITH_FLOATS(matings),
    WITH_FLOATS(merit_slopes),
    WITH_FLOATS(mixed_children),
    WITH_FLOATS(moved_orders),
    WITH_FLOATS(nearest),
    WITH_FLOATS(neighbor_directions),
    WITH_FLOATS(neighbor_pairs),
    WITH_FLOATS(neighborhoods),
    WITH_FLOATS(niche_counts),
    WITH_FLOATS(niche_winners),
    WITH_FLOATS(niching),
    WITH_FLOATS(one_child),
    WITH_FLOATS(outcome_of),
    WITH_FLOATS(overwrite_rows),
    WITH_FLOATS(padding_rows),
    WITH_FLOATS(plane_of_front),
    WITH_FLOATS(polynomial_mutation),
    WITH_FLOATS(pool_of),
    WITH_FLOATS(predicted),
    WITH_FLOATS(pruned_by_area),
    WITH_FLOATS(pruned_by_crowding),
    WITH_FLOATS(pruned_by_shifted_distance),
    WITH_FLOATS(reach),
    WITH_FLOATS(refined),
    WITH_FLOATS(region_tournament),
    WITH_FLOATS(relaxed),
    WITH_FLOATS(replace_and_breed),
    WITH_FLOATS(replace_neighbors),
    WITH_FLOATS(robust_frame),
    WITH_FLOATS(sbx),
    WITH_FLOATS(setting_out),
    WITH_FLOATS(shortest_chords),
    WITH_FLOATS(sort_fronts),
    WITH_FLOATS(spread_rows),
    WITH_FLOATS(stepped),
    WITH_FLOATS(subregion_mates),
    WITH_FLOATS(survival_scores),
    WITH_FLOATS(take_rows),
    WITH_FLOATS(thinning_order),
    WITH_FLOATS(three_parent_crossover),
    WITH_FLOATS(total_violation),
    WITH_FLOATS(tournament),
    WITH_FLOATS(truncated_by_contribution),
    WITH_FLOATS(truncated_by_igd_ns),
    WITH_FLOATS(units_while_disparate),
    WITH_FLOATS(value_range),
    WITH_FLOATS(widest_angles),
    WITHOUT_FLOATS(count_true),
    WITHOUT_FLOATS(draw_integers),
    WITHOUT_FLOATS(four_members),
    WITHOUT_FLOATS(split_key),
    WITHOUT_FLOATS(true_first),
};
// clang-format on

}  // namespace

extern "C" {

JAXMOEA_EXPORT int jaxmoea_twin_count() { return static_cast<int>(kTwins.size()); }

JAXMOEA_EXPORT Twin jaxmoea_twin(int index) { return kTwins[index]; }

// Only the generic build is asked.
JAXMOEA_EXPORT int jaxmoea_best_build() { return best_build(); }
}

}  // namespace jaxmoea
