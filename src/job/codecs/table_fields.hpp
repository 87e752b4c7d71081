#pragma once

// Reads and writes lists of inline tables, whose keys are declared as fields.

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "job/codecs/codecs.hpp"
#include "job/codecs/field.hpp"

namespace fractalfarm::codec {

/// Calls `read`, and adds the value's name and line to its error.
template <class Read>
void read_named(const Value& value, Read read) {
  try {
    read();
  } catch (const InputError& error) {
    refuse("is wrong on line {}: {} {}", value.line, value.name, error.what());
  }
}

template <class Table>
Table read_table(const Value& table, const std::vector<Field<Table>>& fields, Table key = {}) {
  for (const Value& value : table.items) {
    const auto found = std::ranges::find(fields, value.name, &Field<Table>::name);
    if (found == fields.end()) {
      std::vector<std::string> names(fields.size());
      std::ranges::transform(fields, names.begin(), &Field<Table>::name);
      refuse("has the unknown key '{}' on line {}; it may have {}", excerpt(value.name), value.line,
             list_choices(names));
    }
    read_named(value, [&] { found->read(key, value); });
  }
  return key;
}

/// Each table must have a frame, later than that of the one before.
template <class Table>
std::vector<Table> read_frame_tables(const Value& list, const std::vector<Field<Table>>& fields,
                                     const std::string& takes) {
  std::vector<Table> keys;
  for (const Value& table : list.as_list(takes)) {
    if (table.form != Value::Form::table) refuse("must be {}", takes);
    Table blank;
    blank.frame = 0;
    Table key = read_table(table, fields, blank);
    if (key.frame == 0) refuse("has a key without a frame on line {}", table.line);
    if (!keys.empty() && key.frame <= keys.back().frame) {
      refuse("must be in rising order of frames, but {} comes after {}", key.frame,
             keys.back().frame);
    }
    keys.push_back(std::move(key));
  }
  return keys;
}

template <class Table>
std::string write_tables(const std::vector<Table>& keys, const std::vector<Field<Table>>& fields,
                         const Table* defaults = nullptr) {
  std::vector<std::string> tables;
  for (const Table& key : keys) {
    std::vector<std::string> entries;
    for (const Field<Table>& known : fields) {
      const auto text = known.write(key);
      if (text && (defaults == nullptr || text != known.write(*defaults))) {
        entries.push_back(known.name + " = " + *text);
      }
    }
    tables.push_back("{ " + join(entries, ", ") + " }");
  }
  return write_list(tables);
}

/// A list of tables. Keys that have their default are not written.
template <class Table>
struct Tables {
  const std::vector<Field<Table>>* fields;
  std::string_view example;
  std::size_t most = 32;

  [[nodiscard]] std::string takes() const {
    return fmt::format("a list of up to {} tables, as in [{}]", most, example);
  }

  [[nodiscard]] std::vector<Table> read(const Value& list) const {
    std::vector<Table> tables;
    for (const Value& table : list.as_list(takes())) {
      if (table.form != Value::Form::table || tables.size() == most) refuse("must be {}", takes());
      tables.push_back(read_table(table, *fields));
    }
    return tables;
  }

  [[nodiscard]] std::string write(const std::vector<Table>& tables) const {
    const Table defaults{};
    return write_tables(tables, *fields, &defaults);
  }
};

}  // namespace fractalfarm::codec
