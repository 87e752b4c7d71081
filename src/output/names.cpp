#include "output/names.hpp"

#include <algorithm>
#include <charconv>
#include <set>

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "image/files/picture_files.hpp"
#include "image/video/video.hpp"
#include "plans/picture_plan.hpp"

namespace fractalfarm {
namespace {

constexpr std::string_view how_to_animate = "for a zoom, add --set sequence.frames=600";
constexpr std::string_view how_to_leave_sheet = "for its sequence, add --set sequence.sheet=auto";

std::int64_t parse_frame(std::string_view text, std::string_view list) {
  try {
    return Decimal::parse(text).to_integer();
  } catch (const InputError&) {
    refuse("--frames must be as in 1-100, 1-100x5 or 3,7,20-30, not '{}'", excerpt(list));
  }
}

void check_name(const Job& job, const Path& file, std::uint64_t frame_count) {
  if (is_video_name(file)) {
    if (!job.sequence.frames) {
      refuse("{}: a video needs a sequence; {}", file.string(), how_to_animate);
    }
    if (!job.writes_frames()) {
      refuse("{}: a contact sheet cannot be a video; {}", file.string(), how_to_leave_sheet);
    }
    if (is_pattern(file)) refuse("{}: a video is one file, so its name takes no #", file.string());
    if ((job.is_escape_time() ? job.color.inside : job.color.background).transparent) {
      refuse("{}: a video cannot be transparent; write PNG frames", file.string());
    }
    video_format_of(job, file);
  } else if (!picture_kind(file)) {
    refuse(
        "cannot write '{}': its name must end in .png, .tif, .jpg, .exr, .mp4, .mkv, .mov or .webm",
        file.string());
  } else {
    check_picture_name(file, frame_count);
    check_picture_format(file, format_of(job));
  }
}

}  // namespace

RangeSet parse_frame_list(std::string_view list, std::int64_t frame_count) {
  RangeSet frames;
  const std::string plain = plain_punctuation(list);
  for (const std::string_view item : split(plain, ',')) {
    const std::vector<std::string_view> stepped = split(item, 'x');
    const std::vector<std::string_view> ends = split(stepped[0], '-');
    const std::int64_t first =
        parse_frame(ends.size() > 2 || stepped.size() > 2 ? "" : ends.front(), list);
    const std::int64_t last = parse_frame(ends.back(), list);
    const std::int64_t step = stepped.size() > 1 ? parse_frame(stepped[1], list) : 1;
    if (first > last || step < 1) refuse("--frames: '{}' names no frame", excerpt(item));
    if (first < 1 || last > frame_count) {
      refuse("--frames: '{}' is out of range; the frames are 1 to {}", excerpt(item), frame_count);
    }
    const std::uint64_t end = last + 1;
    for (std::uint64_t frame = first; frame < end; frame += step == 1 ? end : step) {
      frames.insert({frame, step == 1 ? end : frame + 1});
    }
  }
  return frames;
}

RangeSet select_frames(const Job& job, std::string_view list) {
  if (!job.sequence.frames && !list.empty() && list != "1") {
    refuse(
        "--frames picks frames of a sequence, but this job is a still; {}; or for the still of a "
        "sequence's frame, --set sequence.frame=N",
        how_to_animate);
  }
  if (!job.sequence.sheet.empty()) {
    if (!list.empty()) {
      refuse("--frames does not apply, since sequence.sheet names the frames; {}",
             how_to_leave_sheet);
    }
    return RangeSet(Range::single(1));
  }
  RangeSet frames({1, static_cast<std::uint64_t>(job.frame_count()) + 1});
  if (job.sequence.frame) frames = RangeSet(Range::single(*job.sequence.frame));
  if (!list.empty()) frames = parse_frame_list(list, job.frame_count());
  if (const std::optional<std::int64_t> own = job.sequence.excerpt_for;
      own && (frames.size() > 1 || !frames.contains(*own))) {
    refuse(
        "this frame of a long animation carries only the keys that frame {} needs; for other "
        "frames, render the job's own file",
        *own);
  }
  return frames;
}

std::string default_output(const Job& job, const std::string& job_name) {
  if (job.writes_frames() && job.sequence.exponential_map) return job_name + ".########.exr";
  return job_name + (job.writes_frames() && !job.sequence.frame ? "-####.png" : ".png");
}

Path numbered_path(const Path& pattern, std::int64_t number) {
  std::string name = pattern.filename().string();
  const std::size_t last = name.rfind('#');
  if (last == std::string::npos) return pattern;
  const std::size_t first = name.find_last_not_of('#', last) + 1;
  const std::size_t digits = last + 1 - first;
  return pattern.parent_path() / name.replace(first, digits, fmt::format("{:0{}}", number, digits));
}

Path frame_path(const Job& job, const Path& pattern, std::int64_t frame) {
  return numbered_path(pattern, job.sequence.exponential_map ? frame - 1 : frame);
}

std::map<std::int64_t, Path> numbered_files(const Path& pattern) {
  const std::string name = pattern.filename().string();
  const std::size_t first_digit = name.find_last_not_of('#', name.rfind('#')) + 1;
  const std::size_t after = name.size() - name.rfind('#') - 1;
  std::map<std::int64_t, Path> files;
  for (Path& path : list_folder(pattern.parent_path())) {
    const std::string found = path.filename().string();
    if (found.size() < name.size()) continue;
    std::int64_t number = -1;
    std::from_chars(found.data() + first_digit, found.data() + found.size() - after, number);
    if (number >= 0 && numbered_path(name, number) == found) files[number] = std::move(path);
  }
  return files;
}

RangeSet frames_on_disk(const Job& job, const Path& output, const RangeSet& frames) {
  RangeSet found;
  if (std::error_code ignored; !is_pattern(output)) {
    return is_regular_file(output, ignored) ? RangeSet(Range::single(frames.first().value()))
                                            : found;
  }
  for (const auto& [number, path] : numbered_files(output)) {
    found.insert(
        Range::single(static_cast<std::uint64_t>(number) + (job.sequence.exponential_map ? 1 : 0)));
  }
  return found;
}

std::vector<Path> journals_beside(const Path& output) {
  const std::string name = output.filename().string();
  std::vector<Path> paths = is_pattern(output) ? list_folder(output.parent_path())
                                               : std::vector<Path>{output.string() + ".journal"};
  std::erase_if(paths, [&](const Path& path) {
    std::error_code ignored;
    return path.extension() != ".journal" || !path.filename().string().starts_with(name + ".") ||
           !is_regular_file(path, ignored);
  });
  std::ranges::sort(paths);
  return paths;
}

void check_picture_name(const Path& pattern, std::uint64_t frame_count) {
  if (frame_count <= 1 || is_pattern(pattern)) return;
  refuse("{} would give {} frames one name; put #### in it for the frame number", pattern.string(),
         frame_count);
}

void check_distinct(const std::vector<std::string>& files) {
  std::set<Path> seen;
  for (const std::string& file : files) {
    std::error_code ignored;
    const Path full = weakly_canonical(std::filesystem::absolute(file, ignored), ignored);
    if (!seen.insert(full.empty() ? Path(file) : full).second) {
      refuse("{} would be written twice", file);
    }
  }
}

void check_output_names(const Job& job, const RangeSet& frames) {
  for (const std::string& file : job.output.files) check_name(job, file, frames.size());
  // Patterns that differ only in their count of # meet at the highest numbers.
  std::vector<std::string> last_names;
  for (const std::string& file : job.output.files) {
    last_names.push_back(
        frame_path(job, file, static_cast<std::int64_t>(frames.ranges().back().end - 1)));
  }
  check_distinct(last_names);
}

void check_writable(const Path& file) {
  try {
    const PendingFile trial(FileTarget{file, true});
  } catch (const RunError& error) {
    refuse("{}", error.what());
  }
}

}  // namespace fractalfarm
