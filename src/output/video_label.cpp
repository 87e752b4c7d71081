#include "output/video_label.hpp"

#include <fmt/format.h>

#include <charconv>

#include "core/text/text.hpp"

namespace fractalfarm {

VideoLabel VideoLabel::parse(std::string_view comment) {
  VideoLabel label;
  for (const std::string_view word : split_words(comment)) {
    if (word == "clip") {
      label.is_clip = true;
    } else if (word.ends_with("-frames")) {
      std::from_chars(word.data(), word.data() + word.size(), label.frames);
    } else if (word != "fractalfarm") {
      (label.fingerprint.empty() ? label.fingerprint : label.sound) = word;
    }
  }
  return label;
}

std::string VideoLabel::text() const {
  return fmt::format("fractalfarm {} {}-frames{}{}{}", fingerprint, frames, is_clip ? " clip" : "",
                     sound.empty() ? "" : " ", sound);
}

}  // namespace fractalfarm
