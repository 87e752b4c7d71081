#pragma once

#include "import/fractint/escape/escape_entry.hpp"

namespace fractalfarm {

/// One of Fractint's built-in escape-time types. Its statements are in our language, with the
/// helpers of formula_translator.hpp. p1, p2 and p3 are its parameters in pairs, and `rq` is the
/// bailout.
struct EscapeType {
  /// How it starts.
  enum class Form : std::uint8_t {
    julia,       ///< at z = pixel, with c = p1
    mandelbrot,  ///< at z = pixel + p1, with c = pixel
    critical,    ///< the same, but inside=bof60 and bof61 start it at p1, a step sooner
  };

  std::string_view name;
  Form form;
  std::string_view step;
  std::string_view symmetry = "";
  std::string_view corners = "-2 2 -1.5 1.5";
  std::string_view params = "";
  double bailout = 4;
  std::string_view start = "";
  std::string_view condition = "";  ///< if empty, bailoutest decides
  std::string_view first_z = "pixel";
};

/// Null if there is none of that name.
const EscapeType* find_escape_type(std::string_view name);

/// The type as the entry's release, parameters and functions make it.
struct TypeVariant {
  std::string step;
  std::string condition;
  std::string symmetry;
};
TypeVariant variant_of(const EscapeType& type, const EscapeEntry& entry);

}  // namespace fractalfarm
