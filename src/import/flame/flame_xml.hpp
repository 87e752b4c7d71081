#pragma once

// The XML of flam3, Apophysis and Fractorium, as people have it.

#include <memory>
#include <pugixml.hpp>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "flame/genome.hpp"

namespace fractalfarm {

/// The program that wrote a flame, by its version.
enum class FlameProgram : std::uint8_t { flam3, apophysis, fractorium, jwildfire };

/// What of a flame does not carry over.
struct FlameLosses {
  std::set<std::string> colors;  ///< these get a warning
  std::set<std::string> shapes;  ///< and these a refusal
};

/// One <flame> of a file.
class FlameEntry {
 public:
  /// Throws InputError unless `xml` is well formed. `line` is where it starts in `source`.
  FlameEntry(std::string_view xml, std::string source, int line);

  [[nodiscard]] pugi::xml_node flame() const { return document_->first_child(); }
  [[nodiscard]] FlameProgram program() const;
  [[nodiscard]] int line_of(pugi::xml_node node) const;

  /// Throws InputError that starts with the file and the node's line.
  [[noreturn]] void stop(pugi::xml_node node, const std::string& problem) const;

  /// An attribute's numbers, of which there must be at least `least`.
  [[nodiscard]] std::vector<double> numbers(pugi::xml_node node, const char* name,
                                            std::size_t least) const;
  [[nodiscard]] double number(pugi::xml_node node, const char* name, double absent) const;

 private:
  [[nodiscard]] int line_at(std::ptrdiff_t offset) const;

  std::string source_;
  int line_;
  std::vector<std::ptrdiff_t> line_ends_;
  std::unique_ptr<pugi::xml_document> document_ = std::make_unique<pugi::xml_document>();
};

/// The entries that `name` picks: one by its name or its number from 1, or "all". An empty name
/// picks the only one. Whatever surrounds the flames is skipped, so it need not be well formed.
std::vector<FlameEntry> pick_flames(std::string_view text, const std::string& source,
                                    const std::string& name);

/// The gradient in any of its forms; nothing if the flame has none.
std::optional<flame::Gradient> read_gradient(const FlameEntry& entry);

}  // namespace fractalfarm
