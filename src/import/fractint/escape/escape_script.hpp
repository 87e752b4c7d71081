#pragma once

#include "escape/formula/script_map.hpp"
#include "import/fractint/escape/escape_types.hpp"

namespace fractalfarm {

/// Puts a script together that draws an entry of Fractint's. It leaves the colour's number, over
/// 256, in `value`.
class EscapeScript {
 public:
  EscapeScript(const EscapeEntry& entry, const ScreenView& view, const EscapeType& type);
  /// Warns of what cannot be drawn as Fractint does.
  EscapeScript(const EscapeEntry& entry, const ScreenView& view, const FormulaEntry& formula,
               Imported& out);

  /// The entry's colours are read only here, so its logmap may still change.
  [[nodiscard]] std::string text() const;
  [[nodiscard]] const Parameters& parameters() const { return parameters_; }
  [[nodiscard]] std::int64_t limit() const;

  /// The least of Fractint's counts on the picture's border, where an automatic logmap starts.
  [[nodiscard]] std::int64_t least_count_on_border() const;

 private:
  struct Attractor {
    Point point;
    int period;
  };

  void take_parameters(const std::string& text);
  [[nodiscard]] std::string with_helpers(const std::string& text) const;
  [[nodiscard]] std::string loop_text() const;
  [[nodiscard]] std::string end_text() const;
  void add_attractor_of(std::string_view start);

  const EscapeEntry& entry_;
  const ScreenView& view_;
  const EscapeType* type_ = nullptr;
  std::string moves_, start_, step_, condition_;
  Parameters parameters_;
  double bailout_ = 4;
  int first_count_ = 1;  ///< Fractint's count at the first step
  std::vector<Attractor> attractors_;
};

}  // namespace fractalfarm
