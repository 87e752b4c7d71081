#include "support/scratch.hpp"

#include <algorithm>
#include <cstdlib>
#include <fstream>

#include "core/error.hpp"

namespace fractalfarm::test {

std::string read_bytes(const Path& path) {
  const File file = File::open_to_read(path);
  return std::string(view_text(file.read_at(0, file.size())));
}

Scratch::Scratch() {
  std::string name = std::filesystem::temp_directory_path() / "fractalfarm t\u00e9st XXXXXX";
  if (mkdtemp(name.data()) == nullptr) fail("cannot make {}", name);
  folder_ = name;
}

Scratch::~Scratch() {
  std::error_code ignored;
  remove_all(folder_, ignored);
}

std::string Scratch::write(const std::string& name, std::string_view bytes) const {
  make_parent_folders(folder_ / name);
  std::ofstream(folder_ / name, std::ios::binary) << bytes;
  return folder_ / name;
}

std::vector<std::string> Scratch::names(const std::string& below) const {
  std::vector<std::string> found;
  for (const auto& entry : std::filesystem::directory_iterator(folder_ / below)) {
    found.push_back(entry.path().filename());
  }
  std::ranges::sort(found);
  return found;
}

}  // namespace fractalfarm::test
