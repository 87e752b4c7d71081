#pragma once

#include <nlohmann/json.hpp>

#include "explore/folder.hpp"
#include "explore/viewer.hpp"

namespace fractalfarm {

using Json = nlohmann::json;

/// Answers what the page asks. docs/explore.md lists the requests. Errors are thrown.
class Requests {
 public:
  /// Sends one message of an answer, perhaps with a PNG. Any thread may call it.
  using Send = std::function<void(Json message, const Bytes& png)>;

  Requests(Job first, Folder& folder) : first_(std::move(first)), folder_(folder) {}

  /// `file` is the body of the request "open".
  void answer(const std::string& what, const Json& asked, std::string_view file,
              const std::stop_token& stop, const Send& send);

 private:
  [[nodiscard]] Job job_of(const Json& asked, const std::stop_token& stop, const Send& send) const;
  void answer_about_runs(const std::string& what, const Json& asked, const Send& send);
  void render(const Job& still, const Json& asked, const Send& send);

  Job first_;
  Folder& folder_;
  Viewer viewer_;
};

}  // namespace fractalfarm
