#include "fractalfarm/fractalfarm.hpp"

#include "core/text/text_encoding.hpp"
#include "farm/render_job.hpp"
#include "job/text/reader.hpp"
#include "job/text/writer.hpp"
#include "prepare/open_job.hpp"

namespace fractalfarm {
namespace {

struct WarningList : Observer {
  std::vector<std::string> warnings;

  void warn(const std::string& text) override { warnings.push_back(text); }
};

Settings settings_of(const RenderOptions& options) {
  Settings settings;
  for (const std::string& text : options.settings) {
    settings.push_back(parse_assignment(text, "settings"));
  }
  return settings;
}

JobRequest request_of(const RenderOptions& options) {
  return {.outputs = options.outputs,
          .frame_list = options.frames,
          .restart = options.restart,
          .draft = options.draft};
}

RenderSummary render_loaded(LoadedJob loaded, const RenderOptions& options) {
  WarningList observer;
  const CheckedJob checked = CheckedJob::make(std::move(loaded), request_of(options), observer);
  Guard guard(checked.inputs, options.restart);
  checked.check_replacing(guard);
  if (options.restart) const OutputLock lock(checked, true);
  WorkerPool pool(nullptr, {.threads = options.threads}, observer);
  pool.assemble();
  JobFigures figures;
  render_job(checked, options.restart ? FileTime::max() : FileTime::min(), pool, observer, figures);
  return {checked.job.output.files, observer.warnings, figures.pixels_computed};
}

}  // namespace

RenderSummary render_file(const std::filesystem::path& job, const RenderOptions& options) {
  return render_loaded(open_job(job, options.entry, settings_of(options)), options);
}

RenderSummary render_text(const std::string& toml, const RenderOptions& options) {
  LoadedJob loaded{{}, "job", "job", {}};
  loaded.job = read_with_palettes(read_settings(decode_text(toml), "job"), settings_of(options),
                                  "job", loaded.warnings);
  return render_loaded(std::move(loaded), options);
}

std::string check_file(const std::filesystem::path& job, const RenderOptions& options) {
  Observer silent;
  return write_job(CheckedJob::make(open_job(job, options.entry, settings_of(options)),
                                    request_of(options), silent)
                       .job);
}

}  // namespace fractalfarm
