#pragma once

#include <array>

#include "import/fractint/escape/formula_translator.hpp"
#include "import/fractint/parameter_fields.hpp"
#include "import/fractint/parameter_view.hpp"

namespace fractalfarm {

/// What a parameter entry says about an escape-time picture, apart from its formula and its
/// palette.
struct EscapeEntry {
  /// Takes its keys. The usual parameters hold if the entry gives none.
  EscapeEntry(ParameterFields& fields, Imported& out, std::string_view usual_params);

  std::int64_t release = 2004;  ///< of the Fractint that wrote it, as in 2004 for 20.04
  std::int64_t maxiter = 150;
  std::vector<Decimal> params;
  std::vector<std::string> functions{"sin", "sqr", "sinh", "cosh"};
  bool has_functions = false;
  std::optional<DecimalComplex> initorbit;
  bool starts_at_pixel = false;
  double bailout = 0;  ///< on the squared length; 0 for the type's own
  std::string bailout_test = "mod";
  bool asks_for_floats = false;
  std::vector<Decimal> invert;  ///< empty, or the radius and perhaps the centre
  std::string symmetry;         ///< if it is forced
  std::int64_t periodicity = 1;
  int finattract = 0;  ///< -1 colours by the phase
  bool ismand = true;

  std::string inside = "1";  ///< a colour's number, or a method's name
  std::string outside = "iter";
  std::array<double, 3> potential{};
  std::array<double, 4> distest{0, 71, 0, 0};
  bool has_oldest_distest = false;
  std::int64_t decomp = 0;
  std::int64_t biomorph = -1;
  double proximity = 0.01;

  /// 0 is plain, 1 a logarithm and -1 its older form. From 2 up the logarithm starts at this count,
  /// and from -2 down a square root starts at minus it.
  std::int64_t logmap = 0;
  bool finds_logmap = false;  ///< whether it starts at the least count on the picture's border
  bool computes_logmap = false;
  std::vector<std::int64_t> ranges;

  [[nodiscard]] double param(std::size_t k) const { return params[k].to_double(); }
  [[nodiscard]] bool has_potential() const { return potential[0] != 0; }
  [[nodiscard]] bool has_distest() const { return distest[0] != 0 && !has_potential(); }
  [[nodiscard]] bool seeks_nearest() const { return inside == "bof60" || inside == "bof61"; }
  [[nodiscard]] bool has_numbered_inside() const { return inside[0] <= '9'; }
  [[nodiscard]] bool has_numbered_outside() const { return outside[0] <= '9'; }

  /// The bailout that holds, given the type's own.
  [[nodiscard]] double bailout_for(double own) const;

 private:
  void read_start(ParameterFields& fields, Imported& out);
  void read_methods(ParameterFields& fields, Imported& out);
  void read_colorings(ParameterFields& fields, Imported& out);
  void read_count_map(ParameterFields& fields, Imported& out);
};

}  // namespace fractalfarm
