#include <sys/resource.h>
#include <unistd.h>

#include "dispatch/messages.hpp"
#include "farm/checked_job.hpp"
#include "image/video/video_join.hpp"
#include "job/text/reader.hpp"
#include "support/scratch.hpp"
#include "tools/simulation.hpp"

namespace fractalfarm::test {
namespace {

/// Open MPI's own cost for a task's two messages, which is assumed rather than measured.
constexpr double message_seconds = 10e-6;

/// What the master does with a task: schedule it, decode its result, journal it, read it back and
/// write it out.
double master_seconds(const Plan& plan, std::size_t bytes) {
  const Scratch scratch;
  Journal journal(scratch / "journal", "out", "job", true);
  Store store(&journal);
  PendingFile out(scratch / "out");
  Scheduler scheduler;
  scheduler.add_rank(0, 1, 0);
  const std::uint64_t count = std::min<std::uint64_t>(plan.stages()[0].size(), 400);
  scheduler.start_job(plan, RangeSet({0, count}));
  const Bytes message = to_bytes(Outcome{1, 0, 0, "", {{Bytes(bytes, 1)}, {}}});
  const double start = now_seconds();
  while (!scheduler.is_done()) {
    for (const auto [rank, task] : scheduler.assign(0)) {
      store.put(task, from_bytes<Outcome>(message).result);
      scheduler.finish(rank, task, 0);
      out.append(*store.part(task, 0));
      if (task % 64 == 63) store.flush();
    }
  }
  return (now_seconds() - start) / static_cast<double>(count);
}

/// Of this process and of its children that have ended.
double processor_seconds() {
  double sum = 0;
  for (const int who : {RUSAGE_SELF, RUSAGE_CHILDREN}) {
    rusage usage{};
    getrusage(who, &usage);
    for (const timeval time : {usage.ru_utime, usage.ru_stime}) {
      sum += 1.0 * time.tv_sec + 1e-6 * time.tv_usec;
    }
  }
  return sum;
}

/// Runs tasks with inputs that are true, or close to it.
class TaskRunner {
 public:
  explicit TaskRunner(const Plan& plan) : plan_(plan) {}

  MeasuredJob::Cost measure(TaskId task, std::size_t stage) {
    TaskContext context{isa_, {}, {}, 1};
    const std::vector<Source> sources = sources_of(plan_.inputs(task));
    if (plan_.traits(stage).source == 0 && !sources.empty()) compute_inputs(sources);
    for (const Source source : sources) {
      const std::vector<SharedBytes>& parts =
          inputs_[(source.task - sources[0].task) % inputs_.size()];
      context.inputs[source] = parts.at(source.part);
    }
    const double start = processor_seconds();
    TaskResult result = plan_.run(task, context);
    MeasuredJob::Cost cost{processor_seconds() - start, {}};
    for (const Bytes& part : result.parts) {
      cost.part_bytes.push_back(static_cast<double>(part.size()));
    }
    inputs_ = {shared_parts(std::move(result))};  // further up a tree, one result stands for all
    return cost;
  }

  [[nodiscard]] const Bytes& last_result() const { return *inputs_.at(0).at(0); }

 private:
  static std::vector<SharedBytes> shared_parts(TaskResult result) {
    std::vector<SharedBytes> parts;
    for (Bytes& part : result.parts) parts.push_back(std::make_shared<Bytes>(std::move(part)));
    return parts;
  }

  /// As many as a few seconds allow. The others repeat these.
  void compute_inputs(const std::vector<Source>& sources) {
    inputs_.clear();
    const double end = now_seconds() + 6;
    for (const Source source : sources) {
      if (source.part != sources[0].part || now_seconds() > end) break;
      inputs_.push_back(shared_parts(plan_.run(source.task, {isa_, {}, {}, 1})));
    }
  }

  const Plan& plan_;
  Isa isa_ = choose_isa("auto");
  std::vector<std::vector<SharedBytes>> inputs_;
};

/// The time that each further piece takes to be joined, to be summed and to reach the disk.
double time_joining(const Job& job, const Bytes& piece, std::uint64_t pieces) {
  const Scratch scratch;
  const VideoFormat format = video_format_of(job, job.output.files[0]);
  Joining joining{scratch.folder(), {}, format, {}, ""};
  const auto time = [&](std::size_t count) {
    while (joining.pieces.size() < count) {
      const std::string name = std::to_string(joining.pieces.size()) + format.piece_extension();
      joining.pieces.push_back({scratch.write(name, view_text(piece)), job.frame_count() / pieces});
    }
    sync();
    const double start = now_seconds();
    join_pieces(
        joining, scratch / "whole.mp4", [] {}, [](auto) { return true; });
    return now_seconds() - start;
  };
  const double one = std::min(time(1), time(1));
  return (std::min(time(11), time(11)) - one) / 10;
}

}  // namespace

MeasuredJob::MeasuredJob(const std::string& job, const std::vector<std::string>& settings,
                         const std::string& output) {
  const Scratch scratch;
  Settings overrides;
  for (const std::string& setting : settings) {
    overrides.push_back(parse_assignment(setting, "setting"));
  }
  Observer silent;
  const double start = now_seconds();
  const CheckedJob checked =
      CheckedJob::make(load_job(scratch.write("job.toml", job), "", overrides),
                       {{scratch / output}, "", true, true}, silent);
  const Work work = prepare_work(checked, {.isa = choose_isa("auto")}, FileTime::max(), nullptr);
  preparing_seconds = now_seconds() - start;
  plan = work.plan;
  spec_bytes = static_cast<double>(work.write_spec().size());
  stages = plan->stages();
  outputs = work.sink->wanted();
  tasks = tasks_needed_for(*plan, outputs, {});

  const bool has_few_pieces = is_video_name(output) && stages.back().size() < 50;
  TaskRunner runner(*plan);
  for (std::size_t stage = 0; stage < stages.size(); ++stage) {
    // A flame's shares take minutes, and differ only from slab to slab.
    const std::uint64_t first_stage_count = checked.job.has<Flame>() && stages.size() > 2 ? 5 : 96;
    const std::uint64_t later_count = has_few_pieces ? 5 : 1;
    const std::uint64_t count =
        std::min(tasks.count_in(stages[stage]), stage == 0 ? first_stage_count : later_count);
    samples.emplace_back();
    for (std::uint64_t k = 0; k < count; ++k) {
      samples.back().push_back(runner.measure(
          stages[stage].begin + (2 * k + 1) * stages[stage].size() / (2 * count), stage));
    }
  }
  if (is_video_name(output)) {
    joining_seconds = time_joining(checked.job, runner.last_result(), stages.back().size());
  }
  constexpr std::size_t large = 200'000;
  // The better of some rounds, since the disk may still be busy with something else.
  const auto best = [&](std::size_t bytes) {
    return std::min(
        {master_seconds(*plan, bytes), master_seconds(*plan, bytes), master_seconds(*plan, bytes)});
  };
  const double small_seconds = best(1);
  master_seconds_per_task = small_seconds + message_seconds;
  master_seconds_per_byte = (best(large) - small_seconds) / large;
}

const MeasuredJob::Cost& MeasuredJob::cost(TaskId task) const {
  std::size_t stage = 0;
  while (!stages[stage].contains(task)) ++stage;
  return samples[stage]
                [(task - stages[stage].begin) * samples[stage].size() / stages[stage].size()];
}

}  // namespace fractalfarm::test
