#pragma once

#include <optional>
#include <string>

#include "job/job.hpp"

namespace fractalfarm {

/// The job as TOML, with every key that applies to it. It reads back as the same job.
std::string write_job(const Job& job);

/// The same without what does not change a picture: output names, the frame rate and [video].
std::string write_picture_job(Job job);

/// The same with only the kinds of its outputs, which is all that its tasks depend on.
std::string write_task_job(Job job);

/// A job's text without the line of one key, given as in "dpi". It is quicker than reading it.
std::string without_key(std::string text, std::string_view leaf);

/// The same without image.dpi and image.jpeg_quality, which change no sample of a picture.
inline std::string without_print_keys(std::string text) {
  return without_key(without_key(std::move(text), "dpi"), "jpeg_quality");
}

/// "fractal.iterations is 500 here but 100 there" for the first key in which two job texts differ.
std::optional<std::string> first_difference(std::string_view here, std::string_view there);

/// Every key with its default, range and help, as Markdown tables.
std::string write_key_tables();

}  // namespace fractalfarm
