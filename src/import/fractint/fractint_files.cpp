#include "import/fractint/fractint_files.hpp"

#include <algorithm>
#include <vector>

#include "core/text/text.hpp"

namespace fractalfarm {

std::vector<Path> list_fractint_files(std::string_view extension, const Path& folder,
                                      std::initializer_list<std::string_view> neighbours) {
  std::vector<Path> places{folder / "."};
  for (const std::string_view neighbour : neighbours) places.push_back(folder / ".." / neighbour);
  std::vector<Path> files;
  for (const Path& place : places) {
    const auto first = std::ssize(files);
    std::error_code ignored;
    for (const auto& file : std::filesystem::directory_iterator(place, ignored)) {
      if (extension_of(file.path()) == extension) files.push_back(file.path().lexically_normal());
    }
    std::sort(files.begin() + first, files.end());
  }
  return files;
}

std::optional<Path> find_fractint_file(std::string_view name, std::string_view extension,
                                       const Path& folder,
                                       std::initializer_list<std::string_view> neighbours) {
  std::string wanted = to_lower(name.substr(name.find_last_of("/\\:") + 1));
  if (!wanted.ends_with(extension)) wanted += extension;
  for (const Path& file : list_fractint_files(extension, folder, neighbours)) {
    if (to_lower(file.filename().string()) == wanted) return file;
  }
  return std::nullopt;
}

}  // namespace fractalfarm
