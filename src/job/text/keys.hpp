#pragma once

#include <map>
#include <string_view>
#include <vector>

#include "job/codecs/field.hpp"
#include "job/job.hpp"

namespace fractalfarm {

/// The jobs that a key means something for.
struct Scope {
  std::string_view name;
  bool (*includes)(const Job& job);
};

struct Key : Field<Job> {
  Scope scope;
  std::string_view help;
};

/// Every key of a job, in the order in which they are written.
const std::vector<Key>& job_keys();

/// A key of the tables in a list, such as the opacity of color.layers.
struct ItemKey {
  std::string list;
  std::string name;
  std::string takes;
  std::string usual;  ///< empty if it is absent by default
  std::string_view help;
};

const std::vector<ItemKey>& item_keys();

/// The tables of one such list. Each has the text of its keys that are not as usual.
std::vector<std::map<std::string, std::string>> items_of(const Job& job, std::string_view list);

/// Null if there is no such key.
const Key* find_key(std::string_view name);

}  // namespace fractalfarm
