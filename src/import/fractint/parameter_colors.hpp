#pragma once

#include "import/fractint/parameter_fields.hpp"

namespace fractalfarm {

/// What the colours of an escape-time entry depend on, besides their own keys.
struct EscapeFacts {
  std::int64_t maxiter = 150;
  int lag = 1;            ///< by how much Fractint's iterations are fewer than the count
  int lowest_count = 1;   ///< no point in the view has a lower one
  double radius = 2;      ///< of escape
  double pixel_size = 1;  ///< in the plane
  double pixels_across = 1;
  double pixels_down = 1;
};

/// The 256 colours that colors= or map= give. Without either they are `usual`. If they name a file
/// that is not there, that is noted and there are none.
std::optional<std::vector<Color>> take_palette(ParameterFields& fields, const Path& folder,
                                               std::vector<Color> usual, Imported& out);

/// Sets the [color] table from inside, outside, logmap and distest, and from the palette.
void read_escape_colors(ParameterFields& fields, const EscapeFacts& facts, const Path& folder,
                        Imported& out);

}  // namespace fractalfarm
