#include "serve/requests.hpp"

#include "core/error.hpp"
#include "core/system/machine.hpp"
#include "explore/steps.hpp"
#include "farm/reports/preview.hpp"
#include "farm/reports/status_json.hpp"
#include "job/text/keys.hpp"
#include "job/text/looks.hpp"
#include "job/text/reader.hpp"
#include "job/text/writer.hpp"

namespace fractalfarm {
namespace {

constexpr double most_page_samples = 40e6;

Point position_in(const Json& step) {
  return {step.at("x").get<double>(), step.at("y").get<double>()};
}

/// For a list of tables: the keys that its items may have, and the values that they do have.
void add_items(const Job& still, Json& list) {
  for (const ItemKey& key : item_keys()) {
    if (key.list != list["name"].get<std::string>()) continue;
    list["keys"].push_back(
        {{"name", key.name}, {"takes", key.takes}, {"help", key.help}, {"usual", key.usual}});
  }
  if (list.contains("keys")) list["items"] = items_of(still, list["name"].get<std::string>());
}

/// The job's text, and what the page builds its controls from.
Json described(const Job& still) {
  Json keys = Json::array();
  for (const Key& key : job_keys()) {
    if (key.scope.includes(still)) {
      keys.push_back({{"name", key.name},
                      {"takes", key.takes},
                      {"help", key.help},
                      {"value", key.write(still).value_or("")}});
      add_items(still, keys.back());
    }
  }
  Json parameters = Json::object();
  if (const auto* own = still.find<ParameterKeys>()) {
    for (const auto& [name, value] : own->parameters.value_or(Parameters())) {
      parameters[name] = {value.re.to_double(), value.im.to_double()};
    }
  }
  return {{"job", write_job(still)},
          {"keys", keys},
          {"parameters", parameters},
          {"palettes", palette_names()},
          {"looks", still.is_escape_time() ? look_names() : std::vector<std::string>()},
          {"depth", still.view.zoom.value().to_wide().log2() * 0.30103}};
}

}  // namespace

Job Requests::job_of(const Json& asked, const std::stop_token& stop, const Send& send) const {
  Job job = as_explored(
      asked.contains("job") ? parse_job(asked["job"].get<std::string>(), "the job") : first_);
  const auto progress = [&](const std::string& what, std::int64_t done, std::int64_t total) {
    throw_if_stopped(stop);
    send({{"doing", what},
          {"share",
           static_cast<double>(done) / static_cast<double>(std::max<std::int64_t>(total, 1))}},
         {});
  };
  for (const Json& step : asked.value("steps", Json::array())) {
    throw_if_stopped(stop);
    if (step.contains("set")) {
      job = as_explored(with_assignments(job, step["set"].get<std::vector<std::string>>()));
    }
    if (step.contains("zoom")) {
      job = after_gesture(job, position_in(step), step["zoom"].get<double>(),
                          step.value("turn", 0.0));
    }
    if (step.contains("minibrot")) {
      job = towards_minibrot(job, position_in(step), step["minibrot"].get<double>(), progress);
    }
    if (step.contains("julia")) job = as_explored(julia_at(job, position_in(step)));
  }
  return job;
}

void Requests::answer(const std::string& what, const Json& asked, std::string_view file,
                      const std::stop_token& stop, const Send& send) {
  if (what == "open") {
    std::vector<std::string> entries;
    std::vector<std::string> warnings;
    const std::optional<Job> job =
        Folder::open(asked.at("name"), file, asked.value("entry", ""), entries, warnings);
    return send(job ? Json{{"job", write_job(as_explored(*job))}, {"warnings", warnings}}
                    : Json{{"entries", entries}},
                {});
  }
  if (what == "runs" || asked.contains("output")) return answer_about_runs(what, asked, send);
  const Job still = job_of(asked, stop, send);
  if (what == "save") {
    return send({{"said", "Saved " + Folder::save(still, asked.at("name")).string()}}, {});
  }
  if (what == "render") return render(still, asked, send);
  if (what == "orbit") {
    Json points = Json::array();
    for (const Point point : orbit_at(still, position_in(asked))) {
      points.push_back({point.x, point.y});
    }
    return send({{"orbit", points}}, {});
  }
  if (what != "draw" && what != "thumbnail") refuse("there is no such request");
  if (1.0 * still.image.width * still.image.height * still.image.samples * still.image.samples >
      most_page_samples) {
    refuse("the page shows at most 40 million samples; render a larger picture as a poster");
  }
  send(what == "draw" ? described(still) : Json{{"job", write_job(still)}}, {});
  PrepareContext context{.isa = supported_isas()[0], .stop = stop};
  context.host.threads = static_cast<int>(allowed_processors().size());
  context.progress = [&](std::int64_t steps, std::int64_t limit) {
    send({{"doing", "the reference orbit"},
          {"share", static_cast<double>(steps) / static_cast<double>(limit)}},
         {});
  };
  const auto show = [&](const Bytes& png, bool is_whole) { send({{"whole", is_whole}}, png); };
  what == "draw" ? viewer_.draw(still, context, show) : show(draw_once(still, context), true);
}

void Requests::render(const Job& still, const Json& asked, const Send& send) {
  const auto whole = [&](const char* key) { return asked.at(key).get<std::int64_t>(); };
  std::vector<std::string> keys{fmt::format("image.width={}", whole("width")),
                                fmt::format("image.height={}", whole("height")),
                                fmt::format("image.samples={}", whole("samples"))};
  if (whole("frames") > 1) keys.push_back(fmt::format("sequence.frames={}", whole("frames")));
  const Job job = with_assignments(still, keys);
  send({{"said",
         asked.value("estimate", false)
             ? folder_.estimate(job)
             : folder_.render(job, asked.at("name"), job.sequence.frames ? ".mp4" : ".png")}},
       {});
}

void Requests::answer_about_runs(const std::string& what, const Json& asked, const Send& send) {
  if (what == "runs") {
    Json runs = Json::array();
    for (const Path& output : folder_.outputs()) {
      try {
        runs.emplace_back(status_json(Status::find(output)));
      } catch (const InputError& error) {
        runs.push_back({{"output", output.string()},
                        {"state", "unknown"},
                        {"share_done", 0},
                        {"hosts", Json::array()},
                        {"error", error.what()}});
      }
    }
    return send({{"runs", runs}}, {});
  }
  const Path output = folder_.find_output(asked.at("output"));
  if (what == "stop") return Folder::stop(output);
  if (what == "resume") return send({{"said", folder_.resume(output)}}, {});
  const Thumbnail preview = make_preview(Status::find(output));
  send(Json::object(), png_of(preview.width, preview.height, preview.colors));
}

}  // namespace fractalfarm
