#pragma once

#include <initializer_list>
#include <optional>
#include <string_view>

#include "core/system/file.hpp"

namespace fractalfarm {

/// A file that a parameter entry names, in `folder` or in one of the `neighbours` of that folder.
/// DOS names ignore case and may lack their extension. Any folders in `name` are those of another
/// machine, and are not followed.
std::optional<Path> find_fractint_file(std::string_view name, std::string_view extension,
                                       const Path& folder,
                                       std::initializer_list<std::string_view> neighbours);

/// All the files with this extension there, folder by folder in the order of their names.
std::vector<Path> list_fractint_files(std::string_view extension, const Path& folder,
                                      std::initializer_list<std::string_view> neighbours);

}  // namespace fractalfarm
