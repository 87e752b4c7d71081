#pragma once

// What `fractalfarm status` is told. A run keeps its record in OUTPUT.status, and renews it every
// second. When it breaks off, it moves the record to the end of the journal.

#include <list>
#include <map>

#include "core/system/pace.hpp"
#include "farm/checked_job.hpp"

namespace fractalfarm {

/// Times are in seconds since 1970, on the clock of rank 0.
struct RunRecord {
  struct Host {
    std::string name;
    std::int32_t ranks = 0;
    std::int32_t lost_ranks = 0;
    std::int32_t threads = 0;
    double rate = 0;  ///< in pixels or points a second
    double last_heard = 0;

    static auto fields(auto& self) {
      return std::tie(self.name, self.ranks, self.lost_ranks, self.threads, self.rate,
                      self.last_heard);
    }
  };

  std::string job;  ///< an excerpt, with its iteration limit once that is chosen
  std::vector<Range> frames;
  std::string work_journal;  ///< the path of the one with the results, from this output's folder
  Progress progress;
  double seconds_left = -1;  ///< negative if it is not known
  double updated = 0;
  std::string error;  ///< if the run failed
  std::vector<Host> hosts;

  static auto fields(auto& self) {
    return std::tie(self.job, self.frames, self.work_journal, self.progress, self.seconds_left,
                    self.updated, self.error, self.hosts);
  }

  static Path live_path(Path journal) { return journal.replace_extension(".status"); }

  /// The latest record that belongs to this journal, if any is sound.
  static std::optional<RunRecord> read(const Path& journal);
};

/// Keeps the record of one job, and passes all that it hears on to another observer. A record that
/// cannot be written never fails the job.
class RunRecorder : public Observer {
 public:
  RunRecorder(const CheckedJob& checked, const WorkerPool& pool, Observer& next);
  RunRecorder(const RunRecorder&) = delete;
  RunRecorder& operator=(const RunRecorder&) = delete;
  ~RunRecorder() override;

  /// For prepare_work() to fill in. It is read only once the tasks have begun.
  [[nodiscard]] Job& prepared_job() { return prepared_job_; }

  /// Leaves the record in the journals, if there is work to go on from.
  void break_off(const std::string& error, std::list<Journal>& journals);

  void progress(const Progress& progress) override;
  void note(const std::string& text) override { next_.note(text); }
  void warn(const std::string& text) override { next_.warn(text); }
  [[nodiscard]] bool wants_stop() const override { return next_.wants_stop(); }
  [[nodiscard]] std::string how_to_go_on() const override { return next_.how_to_go_on(); }

 private:
  void take_readings();
  void publish() const;
  [[nodiscard]] Bytes encode_for(const Path& journal) const;

  const CheckedJob& checked_;
  const WorkerPool& pool_;
  Observer& next_;
  Job prepared_job_;
  std::vector<Path> journals_;
  RunRecord record_;
  Pace pace_;
  std::map<std::string, Pace> host_paces_;
  double next_update_ = now_seconds() + 0.25;
  bool has_begun_ = false;  ///< with the tasks
};

}  // namespace fractalfarm
