#pragma once

#include <map>

#include "import/imported.hpp"

namespace fractalfarm {

/// The "Name: value" lines of a Kalles Fraktaler file. Reading one makes its line the current one
/// of `out`, and marks it, so that those which nothing has read are known at the end.
class KallesFields {
 public:
  /// The text must outlive it.
  KallesFields(std::string_view text, Imported& out);

  [[nodiscard]] bool has(std::string_view name) const;
  std::string_view text(std::string_view name);
  double number(std::string_view name, double otherwise);

  /// Those that nothing has read, apart from `idle` ones, whose names stand between spaces.
  [[nodiscard]] std::vector<std::string> unread(std::string_view idle) const;

 private:
  struct Field {
    std::string_view name;
    std::string_view text;
    int line;
    bool is_read = false;
  };

  Imported& out_;
  std::map<std::string, Field> fields_;
};

/// Sets the [color] table. A palette's file has a view too, but it is not the job's.
void read_kalles_colors(KallesFields& fields, bool is_place, Imported& out);

}  // namespace fractalfarm
