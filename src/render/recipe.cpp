#include "render/recipe.hpp"

#include "escape/orbit_builder.hpp"
#include "escape/reference.hpp"
#include "job/reader.hpp"
#include "job/timeline.hpp"
#include "job/writer.hpp"
#include "render/picture_plan.hpp"
#include "render/search.hpp"

namespace fractalfarm {

Bytes encode_recipe(const Recipe& recipe) {
  if (const auto* search = std::get_if<Search>(&recipe)) return to_bytes(true, *search);
  const auto& [job, anchors, reference] = std::get<PreparedJob>(recipe);
  ByteWriter writer;
  writer(false, write_task_job(job), anchors);
  if (reference) writer(reference->critical().orbit, reference->own_start().orbit);
  return writer.take();
}

Recipe decode_recipe(ByteView bytes) {
  ByteReader reader(bytes);
  bool is_search = false;
  reader(is_search);
  if (is_search) {
    Search search;
    reader(search);
    return search;
  }
  std::string text;
  PreparedJob prepared;
  reader(text, prepared.anchors);
  prepared.job = parse_job(text);
  if (!reader.at_end()) {
    check_orbit_fits(bytes.size() / sizeof(WideComplex), 1);
    ReferenceOrbits orbits;
    reader(orbits.critical, orbits.start);
    const Job deepest = deepest_frame(prepared.job);
    prepared.reference =
        std::make_shared<Reference>(formula_of(deepest), view_of(deepest), std::move(orbits));
  }
  return prepared;
}

std::shared_ptr<const Plan> make_plan(const Recipe& recipe) {
  if (const auto* search = std::get_if<Search>(&recipe)) return make_search_plan(*search);
  return make_picture_plan(std::get<PreparedJob>(recipe));
}

}  // namespace fractalfarm
