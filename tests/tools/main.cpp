#include <sys/resource.h>
#include <zlib.h>

#include <cstdio>

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "farm/render_job.hpp"
#include "image/formats/deflate.hpp"
#include "image/formats/exr_reader.hpp"
#include "image/formats/png_rows.hpp"
#include "plans/all/make_plan.hpp"
#include "plans/picture_plan.hpp"
#include "prepare/prepare.hpp"
#include "support/scratch.hpp"
#include "tools/simulation.hpp"
#include "tools/tools.hpp"

namespace fractalfarm::test {
namespace {

using Words = std::vector<std::string>;

CheckedJob checked_job_of(const Words& words, std::size_t first_setting, const Words& outputs) {
  Settings settings;
  for (std::size_t k = first_setting; k < words.size(); ++k) {
    settings.push_back(parse_assignment(words[k], "setting"));
  }
  Observer silent;
  return CheckedJob::make(load_job(words.at(1), "", settings), {outputs}, silent);
}

double sum_of_counts(const Path& path) {
  ExrReader reader(path);
  double sum = 0;
  for (int row = 0; row < reader.height(); ++row) {
    for (const std::int64_t count : reader.read_rows(row, 1, {}).count) {
      sum += static_cast<double>(std::max<std::int64_t>(count, 0));
    }
  }
  return sum;
}

std::size_t zlib_size(ByteView data) {
  z_stream stream{};
  Bytes out(data.size() * 2 + 64);
  Bytes in(data.begin(), data.end());
  deflateInit2(&stream, 1, Z_DEFLATED, -15, 8, Z_RLE);
  stream.next_in = in.data();
  stream.avail_in = in.size();
  stream.next_out = out.data();
  stream.avail_out = out.size();
  deflate(&stream, Z_SYNC_FLUSH);
  deflateEnd(&stream);
  return stream.total_out;
}

/// Our speed and size over those of zlib's fastest mode, on a job's scanlines.
void compare_deflate(const Job& job) {
  const Isa isa = choose_isa("auto");
  const auto plan = make_picture_plan(prepare(job, {.isa = isa}));
  Point seconds;  // ours, zlib's
  Point bytes;
  for (std::uint64_t task = 0; task < plan->layout().count(); ++task) {
    const BandPlace place = plan->layout().place(task);
    Band band = Band::blank(job.image.width, place.first_row, place.rows);
    plan->draw(place, {isa, {}, {}}, band);
    const Buffer<std::uint8_t> rows = make_png_rows(isa, plan->format(), band);
    const double start = now_seconds();
    Bytes packed;
    deflate_piece(rows, packed);
    const double middle = now_seconds();
    bytes = bytes + Point{static_cast<double>(packed.size()), static_cast<double>(zlib_size(rows))};
    seconds = seconds + Point{middle - start, now_seconds() - middle};
  }
  fmt::print("{:.1f} {:.2f}\n", seconds.y / seconds.x, bytes.x / bytes.y);
}

/// The share of the processor time so far that went to the kernel and to this, the master's thread.
double overhead_share() {
  rusage process{};
  rusage thread{};
  getrusage(RUSAGE_SELF, &process);
  getrusage(RUSAGE_THREAD, &thread);
  const auto seconds = [](timeval time) { return 1.0 * time.tv_sec + 1e-6 * time.tv_usec; };
  return (seconds(process.ru_stime) + seconds(thread.ru_utime)) /
         (seconds(process.ru_stime) + seconds(process.ru_utime));
}

/// The command has no way to turn the journal off.
void render_with(const CheckedJob& checked, bool journalled) {
  Observer silent;
  WorkerPool pool(nullptr, {}, silent);
  pool.assemble();
  OutputLock lock(checked, true);
  JobFigures figures;
  run_job(
      journalled ? &lock.journal() : nullptr,
      [&](const PrepareContext& context) {
        return prepare_work(checked, context, FileTime::max(), nullptr);
      },
      pool, silent, figures);
  fmt::print("{:.5f}\n", overhead_share());
}

/// The seconds of a video on two hosts of one core and an idle master. The words are the job, the
/// links' Mbit/s as a list with commas, the seconds of the launch, and settings.
void predict(const Words& words) {
  const MeasuredJob job(read_bytes(words.at(1)), {words.begin() + 4, words.end()}, "zoom.mp4");
  for (const std::string_view megabits : split(words.at(2), ',')) {
    const double rate = std::stod(std::string(megabits)) * 1e6 / 8;
    fmt::print("{:.2f}\n", simulate(job, {2, 1, rate, std::stod(words.at(3)), true}).seconds);
  }
}

void run(const Words& words) {
  const std::string& verb = words.at(0);
  if (verb == "ceiling") return fmt::print("{:.4g}\n", measure_ceiling(choose_isa(words.at(1))));
  if (verb == "textbook") return fmt::print("{:.4g}\n", measure_textbook_loop());
  if (verb == "counts") return fmt::print("{:.0f}\n", sum_of_counts(words.at(1)));
  if (verb == "scalar") {
    return race_scalar_formula(checked_job_of(words, 3, {}).job, choose_isa(words.at(2)));
  }
  if (verb == "deflate") return compare_deflate(checked_job_of(words, 2, {}).job);
  if (verb == "journalled" || verb == "unjournalled") {
    return render_with(checked_job_of(words, 3, {words.at(2)}), verb == "journalled");
  }
  if (verb == "simulate") return simulate_scaling(words.at(1), words.size() > 2 ? words[2] : "");
  if (verb == "predict") return predict(words);
  refuse("unknown measurement '{}'; see scripts/benchmark.sh", verb);
}

}  // namespace
}  // namespace fractalfarm::test

int main(int argc, char** argv) try {
  fractalfarm::test::run({argv + 1, argv + argc});
} catch (const std::exception& error) {
  std::fprintf(stderr, "benchmark_tool: %s\n", error.what());
  return 1;
}
