#pragma once

#include "plans/picture_plan.hpp"

namespace fractalfarm {

/// The rows of a band whose histogram stays within render.memory. Throws InputError if not even
/// one does.
int chaos_band_rows(const Job& job);

/// A band's points are cut into shares, whose histograms are added up in a tree of tasks; the last
/// of them colours the band. A band of one share is one task.
std::shared_ptr<const PicturePlan> plan_for(const ChaosKeys& keys, const PreparedJob& prepared);

}  // namespace fractalfarm
