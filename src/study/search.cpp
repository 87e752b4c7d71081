#include "study/search.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/numbers/big_float.hpp"
#include "core/numbers/random.hpp"
#include "core/rounding.hpp"
#include "image/files/picture_files.hpp"
#include "job/codecs/codecs.hpp"
#include "job/text/reader.hpp"
#include "output/guard.hpp"
#include "plans/all/make_plan.hpp"
#include "plans/picture_plan.hpp"
#include "prepare/prepare.hpp"
#include "prepare/resolve.hpp"

namespace fractalfarm {
namespace {

constexpr std::uint64_t tries_per_task = 2048;
constexpr std::size_t code_length = 12;
constexpr int tile_side = 160;

class SearchPlan : public Plan {
 public:
  explicit SearchPlan(const Search& search) : search_(search) {}

  [[nodiscard]] std::vector<Range> stages() const override {
    return {{0, divide_rounding_up(search_.tries, tries_per_task)}};
  }

  [[nodiscard]] TaskResult run(TaskId task, const TaskContext& /*context*/) const override {
    Bytes codes;
    const std::uint64_t end = std::min((task + 1) * tries_per_task, search_.tries);
    for (std::uint64_t attempt = task * tries_per_task; attempt < end; ++attempt) {
      Random random(search_.seed, attempt);
      std::string code(code_length, 'A');
      for (char& letter : code) letter = static_cast<char>('A' + random.below(25));
      if (steps_to_escape(from_letter_code(code)) >= 100) append(codes, view_bytes(code));
    }
    return {{codes}, {}};
  }

  [[nodiscard]] std::string describe(TaskId task) const override {
    return fmt::format("the maps from number {} on", task * tries_per_task);
  }

 private:
  Search search_;
};

/// A job whose view holds the part of the plane where the orbit lingers.
std::string job_text(std::string_view code) {
  const QuadraticMap map = from_letter_code(code);
  Box box;
  Point point;
  for (int step = steps_to_escape(map); step > 30; --step) box.take_in(point = apply(map, point));
  const double height = std::max(2.2 * std::max(box.size().x, box.size().y), 3.0);
  return fmt::format(
      "[fractal]\ntype = \"quadratic\"\ncoefficients = \"{}\"\niterations = 1000\n\n"
      "[view]\ncenter = [\"{:.2f}\", \"{:.2f}\"]\nzoom = \"{:.3g}\"\n\n"
      "[image]\nsamples = 2\n\n[color]\ndensity = 0.6\n",
      code, box.center().x, box.center().y, 4 / height);
}

void draw_tile(Job job, Isa isa, Rgba* corner, std::size_t stride) {
  job.image.width = job.image.height = tile_side;
  const auto plan = make_picture_plan(prepare(resolve(job), {.isa = isa}));
  Band tile = Band::blank(tile_side, 0, tile_side);
  plan->draw({1, 0, tile_side}, {isa, {}, {}}, tile);
  // The last row and column are left out, as a gutter.
  for (std::size_t y = 0; y + 1 < tile_side; ++y) {
    std::copy_n(&tile.colors[y * tile_side], tile_side - 1, corner + y * stride);
  }
}

}  // namespace

int steps_to_escape(const QuadraticMap& map) {
  Point point;
  for (int step = 1; step <= 1000; ++step) {
    point = apply(map, point);
    if (dot(point, point) > 1e6) return step;
  }
  return 0;
}

std::shared_ptr<const Plan> make_search_plan(const Search& search) {
  return std::make_shared<SearchPlan>(search);
}

SearchSink::SearchSink(const Plan& plan, Path folder, const PrepareContext& context,
                       std::uint64_t& find_count)
    : tasks_(plan.stages().back()),
      folder_(std::move(folder)),
      isa_(context.isa),
      stop_(context.stop),
      find_count_(find_count) {}

bool SearchSink::deliver(TaskId /*task*/, const std::vector<SharedBytes>& parts) {
  for (std::string_view codes = view_text(*parts.at(0)); !codes.empty();
       codes.remove_prefix(code_length)) {
    const std::string_view code = codes.substr(0, code_length);
    const std::string text = job_text(code);
    const Path path = folder_ / fmt::format("{:04}-{}.toml", ++find_count_, code);
    Guard({}).check_text(path, text);
    write_file(path, view_bytes(text));
    if (shown_.size() < most_on_sheet) shown_.push_back(parse_job(text));
  }
  return false;  // a later run numbers the finds from the first again
}

void SearchSink::finish() {
  const auto columns = static_cast<std::size_t>(std::max(std::ceil(std::sqrt(shown_.size())), 1.0));
  const std::size_t rows = std::max<std::size_t>(divide_rounding_up(shown_.size(), columns), 1);
  const PictureFormat format{.width = static_cast<int>(columns) * tile_side,
                             .height = static_cast<int>(rows) * tile_side};
  const auto writer = open_picture(FileKind::png, {sheet_path(folder_)}, format, {});
  for (std::size_t row = 0; row < rows; ++row) {
    Band band = Band::blank(format.width, 0, tile_side);
    std::ranges::fill(band.colors, Rgba{0, 0, 0, 1});
    for (std::size_t k = row * columns; k < std::min((row + 1) * columns, shown_.size()); ++k) {
      throw_if_stopped(stop_);
      draw_tile(shown_[k], isa_, &band.colors[k % columns * tile_side], format.width);
    }
    writer->append(encode_band(FileKind::png, format, band, isa_));
  }
  writer->finish();
}

}  // namespace fractalfarm
