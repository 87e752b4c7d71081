#include "farm/plan_spec.hpp"

#include "escape/bla/reference.hpp"
#include "escape/orbit/orbit_builder.hpp"
#include "job/text/reader.hpp"
#include "job/text/writer.hpp"
#include "job/timeline.hpp"
#include "plans/all/make_plan.hpp"
#include "plans/picture_plan.hpp"

namespace fractalfarm {
namespace {

void write_prepared(const PreparedJob& prepared, ByteWriter& writer) {
  const auto& [job, anchors, reference, quantiles] = prepared;
  writer(write_task_job(job), anchors, quantiles, job.lineage.raw ? *job.lineage.raw : RawFiles());
  if (!reference) return;
  // Growing by doubling would need three times the memory of a long orbit.
  std::uint64_t size = 1 << 20;
  for (const ReferenceOrbit& orbit : reference->orbits()) size += orbit.points.bytes();
  writer.make_room(size);
  for (const ReferenceOrbit& orbit : reference->orbits()) writer(orbit);
}

/// Reads to the end of the `size` bytes of a spec.
PreparedJob read_prepared(ByteReader& reader, std::size_t size) {
  std::string text;
  PreparedJob prepared;
  RawFiles raw;
  reader(text, prepared.anchors, prepared.quantiles, raw);
  prepared.job = parse_job(text);
  if (!raw.paths.empty()) prepared.job.lineage.raw = std::make_shared<RawFiles>(std::move(raw));
  if (!reader.at_end()) {
    check_orbit_fits(size / 2, 1);
    const Job deepest = deepest_frame(prepared.job);
    const Formula formula = formula_of(deepest);
    ReferenceOrbits orbits;
    for (int k = 0; !reader.at_end(); ++k) {
      reader(orbits.emplace_back(ReferenceOrbit{{formula, k % formula.phases(), {}}}));
    }
    prepared.reference = std::make_shared<Reference>(formula, view_of(deepest), std::move(orbits));
  }
  return prepared;
}

Bytes encode_spec(const PlanSpec& spec) {
  ByteWriter writer;
  writer(static_cast<std::uint8_t>(spec.index()));
  if (const auto* search = std::get_if<Search>(&spec)) {
    writer(*search);
  } else if (const auto* verification = std::get_if<Verification>(&spec)) {
    writer(verification->pixels, verification->given);
    write_prepared(verification->prepared, writer);
  } else {
    writer(std::get<RenderSpec>(spec).frame_tasks);
    write_prepared(std::get<RenderSpec>(spec).prepared, writer);
  }
  return writer.take();
}

}  // namespace

std::function<Bytes()> spec_writer(PlanSpec spec) {
  return [spec = std::move(spec)] { return encode_spec(spec); };
}

std::shared_ptr<const Plan> plan_from_spec(ByteView bytes) {
  ByteReader reader(bytes);
  std::uint8_t index = 0;
  reader(index);
  if (index == 0) {
    FrameTasks tasks;
    reader(tasks);
    const PreparedJob prepared = read_prepared(reader, bytes.size());
    return add_frame_tasks(make_picture_plan(prepared), prepared.anchors, std::move(tasks));
  }
  if (index == 1) return make_search_plan(from_bytes<Search>(bytes.subspan(1)));
  Verification verification;
  reader(verification.pixels, verification.given);
  verification.prepared = read_prepared(reader, bytes.size());
  return make_verification_plan(verification);
}

}  // namespace fractalfarm
