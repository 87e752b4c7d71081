#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/range_set.hpp"
#include "core/system/file.hpp"
#include "job/job.hpp"

namespace fractalfarm {

/// Reads "1-100", "1-100x5" or "3,7,20-30". Throws InputError, also for frames past `frame_count`.
RangeSet parse_frame_list(std::string_view list, std::int64_t frame_count);

/// The frames to render: those of `list` if it is not empty, else sequence.frame, else all.
RangeSet select_frames(const Job& job, std::string_view list);

/// The output's name for a job that gives none.
std::string default_output(const Job& job, const std::string& job_name);

/// The last run of # in the file name becomes the number.
Path numbered_path(const Path& pattern, std::int64_t number);

/// The file of a frame, counted from 1. An exponential map's strips are numbered from 0.
Path frame_path(const Job& job, const Path& pattern, std::int64_t frame);

/// The files that a pattern with # names, by their numbers. It only lists the folder: to ask for a
/// file that is not there would make a network file system deny it for some time after it has come.
std::map<std::int64_t, Path> numbered_files(const Path& pattern);

inline bool is_pattern(const Path& name) { return numbered_path(name, 1) != name; }

/// The frames for which an output has a file. A name without # stands for the first of `frames`.
RangeSet frames_on_disk(const Job& job, const Path& output, const RangeSet& frames);

/// Where a video's finished pieces wait.
inline Path pieces_folder(const Path& video) { return video.string() + ".pieces"; }

/// The journals that lie beside an output. Runs on other frames of a pattern have their own.
std::vector<Path> journals_beside(const Path& output);

/// Throws InputError unless every output is of a kind that can be made, with a name of its own.
void check_output_names(const Job& job, const RangeSet& frames);

/// Makes missing folders, and throws InputError if the file cannot be made.
void check_writable(const Path& file);

/// Throws InputError if so many frames would share the name.
void check_picture_name(const Path& pattern, std::uint64_t frame_count);

/// Throws InputError if two of the names are one file.
void check_distinct(const std::vector<std::string>& files);

}  // namespace fractalfarm
