#include "plans/all/make_plan.hpp"

#include "plans/all/recolor_plan.hpp"
#include "plans/crop_plan.hpp"
#include "plans/escape/escape_plan.hpp"
#include "plans/figures/chaos_plan.hpp"
#include "plans/figures/drawing_plan.hpp"
#include "plans/figures/flame_plan.hpp"
#include "plans/sheet_plan.hpp"

namespace fractalfarm {

std::shared_ptr<const PicturePlan> make_picture_plan(const PreparedJob& prepared) {
  if (prepared.job.is_recolored()) return make_recolor_plan(prepared);
  PreparedJob whole = prepared;
  whole.job.image.crop.reset();
  whole.job.sequence.sheet.clear();
  std::shared_ptr<const PicturePlan> plan =
      std::visit([&](const auto& keys) { return plan_for(keys, whole); }, whole.job.fractal);
  whole.job.image.crop = prepared.job.image.crop;
  if (whole.job.image.crop) plan = make_crop_plan(whole.job, std::move(plan));
  return prepared.job.sequence.sheet.empty() ? plan
                                             : make_sheet_plan(prepared.job, std::move(plan));
}

}  // namespace fractalfarm
