#include "import/fractint/fractint_files.hpp"

#include <vector>

#include "core/text/text.hpp"

namespace fractalfarm {

std::optional<Path> find_fractint_file(std::string_view name, std::string_view extension,
                                       const Path& folder,
                                       std::initializer_list<std::string_view> neighbours) {
  std::string wanted = to_lower(name.substr(name.find_last_of("/\\:") + 1));
  if (!wanted.ends_with(extension)) wanted += extension;
  std::vector<Path> places{folder / "."};
  for (const std::string_view neighbour : neighbours) places.push_back(folder / ".." / neighbour);
  for (const Path& place : places) {
    std::error_code ignored;
    for (const auto& file : std::filesystem::directory_iterator(place, ignored)) {
      if (to_lower(file.path().filename().string()) == wanted) {
        return file.path().lexically_normal();
      }
    }
  }
  return std::nullopt;
}

}  // namespace fractalfarm
