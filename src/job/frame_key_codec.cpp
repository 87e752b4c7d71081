#include "core/error.hpp"
#include "core/text.hpp"
#include "job/codecs.hpp"
#include "job/field.hpp"

namespace fractalfarm::codec {
namespace {

const std::vector<Field<FrameKey>>& fields() {
  static const std::vector<Field<FrameKey>> all{
      field<FrameKey>("frame", Whole{1, most_frames + 1}, &FrameKey::frame),
      field<FrameKey>("zoom", Zoom(), &FrameKey::zoom),
      field<FrameKey>("center", Complex(), &FrameKey::center),
      field<FrameKey>("rotate", Real(), &FrameKey::rotate),
      field<FrameKey>("iterations", iteration_limits, &FrameKey::iterations),
      field<FrameKey>("c", Complex(), &FrameKey::c),
      field<FrameKey>("offset", Real(), &FrameKey::offset),
      field<FrameKey>("easing", Choice<Easing>{{"linear", "smooth", "in", "out"}},
                      &FrameKey::easing),
  };
  return all;
}

FrameKey read_key(const Value& table) {
  if (table.form != Value::Form::table) refuse("must be {}", FrameKeys::takes());
  FrameKey key;
  key.frame = 0;
  for (const Value& value : table.items) {
    const auto found = std::ranges::find(fields(), value.name, &Field<FrameKey>::name);
    if (found == fields().end()) {
      std::vector<std::string> names;
      for (const Field<FrameKey>& known : fields()) names.push_back(known.name);
      refuse("has the unknown key '{}' on line {}; it may have {}", excerpt(value.name), value.line,
             list_choices(names));
    }
    try {
      found->read(key, value);
    } catch (const InputError& error) {
      refuse("is wrong on line {}: {} {}", value.line, value.name, error.what());
    }
  }
  if (key.frame == 0) refuse("has a key without a frame on line {}", table.line);
  return key;
}

}  // namespace

std::vector<FrameKey> FrameKeys::read(const Value& value) {
  std::vector<FrameKey> keys;
  for (const Value& table : value.as_list(takes())) {
    FrameKey key = read_key(table);
    if (!keys.empty() && key.frame <= keys.back().frame) {
      refuse("must be in rising order of frames, but {} comes after {}", key.frame,
             keys.back().frame);
    }
    keys.push_back(std::move(key));
  }
  return keys;
}

std::string FrameKeys::write(const std::vector<FrameKey>& keys) {
  std::vector<std::string> tables;
  for (const FrameKey& key : keys) {
    std::vector<std::string> entries;
    for (const Field<FrameKey>& known : fields()) {
      if (const auto text = known.write(key)) entries.push_back(known.name + " = " + *text);
    }
    tables.push_back("{ " + join(entries, ", ") + " }");
  }
  return write_list(tables);
}

}  // namespace fractalfarm::codec
