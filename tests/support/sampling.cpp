#include "support/sampling.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "escape/bla/reference.hpp"
#include "escape/orbit/orbit_builder.hpp"
#include "escape/plain/plain_choice.hpp"
#include "escape/sampler.hpp"
#include "job/text/reader.hpp"
#include "job/timeline.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {

Path known_view(const std::string& name) {
  return source_folder() / "tests/data/reference" / (name + ".toml");
}

std::vector<std::string> known_view_names() {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(known_view("").parent_path())) {
    if (entry.path().extension() == ".tsv") names.push_back(entry.path().stem());
  }
  std::ranges::sort(names);
  return names;
}

std::vector<KnownPixel> known_pixels(const std::string& name) {
  const std::string text = read_bytes(known_view(name).replace_extension(".tsv"));
  std::vector<KnownPixel> pixels;
  for (const std::string_view line : split_words(text, "\n")) {
    const std::vector<std::string_view> words = split_words(line);
    if (words[0] == "column") continue;
    const auto number = [&](int k) { return Decimal::parse(words[k]).to_double(); };
    const bool is_inside = words[2] == "inside";
    pixels.push_back({static_cast<int>(number(0)), static_cast<int>(number(1)),
                      is_inside ? proven_inside : std::llround(number(2)),
                      is_inside ? 0 : number(3)});
  }
  return pixels;
}

Job job_with(const std::string& fractal, const std::string& view, const std::string& image) {
  return parse_job(fmt::format("[fractal]\n{}\n[view]\n{}\n[image]\n{}\n", fractal, view, image));
}

std::vector<Samples> sample_positions(const Job& job, const std::vector<Point>& positions,
                                      const std::vector<Isa>& isas, Channels channels) {
  const View view = view_of(job);
  const Formula formula = formula_of(job);
  std::shared_ptr<const Reference> reference;
  if (needs_reference(formula, view)) {
    reference = std::make_shared<Reference>(
        formula, view, OrbitBuilder(formula, view).build(formula.limit, [](auto) {}));
  }
  Offsets offsets;
  offsets.resize(positions.size());
  for (std::size_t k = 0; k < positions.size(); ++k) {
    offsets.set(k, view.screen_to_offset() * (positions[k] - view.middle()));
  }
  std::vector<Samples> results;
  for (const Isa isa : isas) {
    Sampler(formula, view, reference, channels, isa).sample(offsets, results.emplace_back());
  }
  return results;
}

Samples sample_positions(const Job& job, const std::vector<Point>& positions, Channels channels) {
  return sample_positions(job, positions, {choose_isa("auto")}, channels)[0];
}

std::vector<Point> all_pixels(const Job& job) {
  std::vector<Point> positions;
  for (int row = 0; row < job.image.height; ++row) {
    for (int column = 0; column < job.image.width; ++column) {
      positions.push_back({column + 0.5, row + 0.5});
    }
  }
  return positions;
}

bool are_identical(const Samples& a, const Samples& b) {
  const auto same = [&](auto member) {
    return std::ranges::equal(std::as_bytes(std::span(a.*member)),
                              std::as_bytes(std::span(b.*member)));
  };
  return same(&Samples::count) && same(&Samples::fraction) && same(&Samples::angle) &&
         same(&Samples::distance_x) && same(&Samples::distance_y);
}

}  // namespace fractalfarm::test
