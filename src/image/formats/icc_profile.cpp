#include "image/formats/icc_profile.hpp"

#include <array>
#include <cmath>

#include "color/color.hpp"
#include "image/formats/deflate.hpp"

namespace fractalfarm {
namespace {

/// X, Y and Z in units of 1/65536.
using Xyz = std::array<std::uint32_t, 3>;

/// The primaries are adapted to D50 by Bradford's matrix, and add up to its white exactly.
constexpr Xyz d50_white{0xf6d6, 0x10000, 0xd32d};
constexpr Xyz srgb_red{0x6fa0, 0x38f5, 0x0390};
constexpr Xyz srgb_green{0x6297, 0xb787, 0x18d9};
constexpr Xyz srgb_blue{0x249f, 0x0f84, 0xb6c4};

constexpr std::size_t icc_header_size = 128;

Bytes icc_element(std::string_view type) {
  Bytes element(type.begin(), type.end());
  element.resize(8);
  return element;
}

Bytes icc_color(const Xyz& color) {
  Bytes element = icc_element("XYZ ");
  for (const std::uint32_t value : color) append_big_endian(element, value);
  return element;
}

Bytes icc_text(std::string_view text) {
  Bytes element = icc_element("text");
  append(element, view_bytes(text));
  element.push_back(0);
  return element;
}

Bytes icc_description(std::string_view text) {
  constexpr std::size_t empty_unicode_and_script_code = 8 + 70;
  Bytes element = icc_element("desc");
  append_big_endian(element, text.size() + 1);
  append(element, view_bytes(text));
  element.resize(element.size() + 1 + empty_unicode_and_script_code);
  return element;
}

Bytes icc_srgb_curve() {
  constexpr int points = 1024;
  Bytes element = icc_element("curv");
  append_big_endian(element, points);
  for (int k = 0; k < points; ++k) {
    const auto light = std::lround(65535.0 * srgb_to_linear(k / (points - 1.0)));
    append(element, Bytes{static_cast<std::uint8_t>(light >> 8), static_cast<std::uint8_t>(light)});
  }
  return element;
}

/// What is left as zeros means no maker, no platform, and the perceptual intent.
Bytes icc_header(std::size_t profile_size) {
  Bytes header;
  for (const std::size_t word : {profile_size, std::size_t{0}, std::size_t{0x02100000}}) {
    append_big_endian(header, word);
  }
  append(header, view_bytes("mntrRGB XYZ "));
  // A profile must have a date, so it has 1 January 2000.
  for (const std::uint32_t word : {2000 << 16 | 1, 1 << 16, 0}) append_big_endian(header, word);
  append(header, view_bytes("acsp"));
  header.resize(68);
  for (const std::uint32_t value : d50_white) append_big_endian(header, value);
  header.resize(icc_header_size);
  return header;
}

Bytes make_srgb_profile() {
  // A tag without an element shares that of the tag before.
  const std::vector<std::pair<std::string_view, Bytes>> tags{
      {"desc", icc_description("sRGB IEC61966-2.1")},
      {"cprt", icc_text("No copyright")},
      {"wtpt", icc_color(d50_white)},
      {"rXYZ", icc_color(srgb_red)},
      {"gXYZ", icc_color(srgb_green)},
      {"bXYZ", icc_color(srgb_blue)},
      {"rTRC", icc_srgb_curve()},
      {"gTRC", {}},
      {"bTRC", {}}};
  const std::size_t elements_at = icc_header_size + 4 + 12 * tags.size();
  Bytes table;
  Bytes elements;
  append_big_endian(table, tags.size());
  std::size_t at = 0;
  std::size_t size = 0;
  for (const auto& [name, element] : tags) {
    if (!element.empty()) {
      at = elements_at + elements.size();
      size = element.size();
      append(elements, element);
      elements.resize((elements.size() + 3) / 4 * 4);
    }
    append(table, view_bytes(name));
    append_big_endian(table, at);
    append_big_endian(table, size);
  }
  Bytes profile = icc_header(elements_at + elements.size());
  append(profile, table);
  append(profile, elements);
  return profile;
}

}  // namespace

const Bytes& srgb_icc_profile() {
  static const Bytes profile = make_srgb_profile();
  return profile;
}

}  // namespace fractalfarm
