#include "image/picture.hpp"

#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

constexpr std::string_view anchors_heading = "\n# anchors\n";

}  // namespace

std::string PictureNotes::joined() const {
  if (anchors.empty()) return job;
  std::string text = job + std::string(anchors_heading);
  for (const std::string_view line : split_words(anchors, "\n")) {
    text += "# " + std::string(line) + "\n";
  }
  return text;
}

PictureNotes PictureNotes::from_joined(std::string_view text) {
  const std::size_t heading = text.rfind(anchors_heading);
  PictureNotes notes{std::string(text.substr(0, heading)), ""};
  if (heading == std::string_view::npos) return notes;
  for (const std::string_view line :
       split_words(text.substr(heading + anchors_heading.size()), "#\n")) {
    notes.anchors += std::string(trim(line)) + "\n";
  }
  return notes;
}

}  // namespace fractalfarm
