#pragma once

#include <map>
#include <optional>

#include "import/entries.hpp"
#include "import/imported.hpp"

namespace fractalfarm {

/// The key=value words of a Fractint parameter entry. Each is taken once, so that those which
/// nothing has read are known at the end. Taking one makes its line the current one of `out`.
class ParameterFields {
 public:
  ParameterFields(const Entry& entry, Imported& out);

  [[nodiscard]] bool has(const std::string& key) const { return unread_.contains(key); }

  /// Whether `key` has a value, and `rival` has none after it.
  [[nodiscard]] bool overrules(const std::string& key, const std::string& rival) const;

  std::optional<std::string> take(const std::string& key);

  /// Numbers parted by /, of which some may be left empty.
  std::vector<Decimal> take_numbers(const std::string& key, std::vector<Decimal> defaults = {});

  [[nodiscard]] std::vector<std::string> unread_keys() const;

 private:
  struct Field {
    std::string text;
    int line;
    std::size_t place;
  };

  Imported& out_;
  std::map<std::string, Field> unread_;
};

}  // namespace fractalfarm
