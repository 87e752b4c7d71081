// A point's first byte says how it is stored. One below 225 is two corrections from -7 to 7. The
// others are followed by two corrections of 1, 2 or 4 bytes each, or by the whole point.

#include "escape/orbit/packed_points.hpp"

#include <array>

#include "core/error.hpp"

namespace fractalfarm {
namespace {

constexpr int short_reach = 7;
constexpr int short_count = 2 * short_reach + 1;

enum Form : std::uint8_t { one_byte = short_count * short_count, two_bytes, four_bytes, whole };

/// The value of the last place of the larger part.
double unit_of(Point z) {
  constexpr std::uint64_t exponent_bits = 0x7ffULL << 52;
  return 0x1p-52 *
         std::bit_cast<double>(std::bit_cast<std::uint64_t>(largest_entry(z)) & exponent_bits);
}

double round_to_whole(double x) { return (x + 0x1.8p52) - 0x1.8p52; }

/// How many doubles lie between two, as long as they have one sign.
double places_between(double from, double to) {
  const auto places = std::bit_cast<std::uint64_t>(to) - std::bit_cast<std::uint64_t>(from);
  return from == to ? 0 : static_cast<double>(static_cast<std::int64_t>(places));
}

double moved_by_places(double from, double places) {
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(from) +
                               static_cast<std::int64_t>(places));
}

template <class T>
void put(Bytes& bytes, Form form, const T& value) {
  bytes.push_back(form);
  append(bytes, std::bit_cast<std::array<std::uint8_t, sizeof value>>(value));
}

template <class T>
void put_corrections(Bytes& bytes, Form form, Point correction) {
  put(bytes, form, std::array{static_cast<T>(correction.x), static_cast<T>(correction.y)});
}

template <class T>
T take(ByteView& bytes) {
  if (bytes.size() < sizeof(T)) fail("a stored reference orbit is cut short");
  T value;
  std::memcpy(&value, bytes.data(), sizeof value);
  bytes = bytes.subspan(sizeof value);
  return value;
}

template <class T>
Point take_corrections(ByteView& bytes) {
  const auto parts = take<std::array<T, 2>>(bytes);
  return {static_cast<double>(parts[0]), static_cast<double>(parts[1])};
}

Point take_correction(std::uint8_t form, ByteView& bytes) {
  if (form == one_byte) return take_corrections<std::int8_t>(bytes);
  if (form == two_bytes) return take_corrections<std::int16_t>(bytes);
  if (form == four_bytes) return take_corrections<std::int32_t>(bytes);
  const int x = form / short_count - short_reach;
  const int y = form % short_count - short_reach;
  return {static_cast<double>(x), static_cast<double>(y)};
}

}  // namespace

PackedPoints::PackedPoints(const Formula& formula, int phase, Point c) : phase_(phase), c_(c) {
  if (formula.is_power()) {
    map_ = formula.power_map();
  } else {
    hybrid_ = std::make_shared<const Hybrid>(formula.hybrid());
  }
}

std::uint64_t PackedPoints::bytes() const {
  constexpr std::size_t overhead = 80;
  std::uint64_t sum = open_page_.size();
  for (const Page& page : pages_) sum += page.bytes->size() + overhead;
  return sum;
}

/// The point at `index`, from the one before it.
inline Point PackedPoints::predict(const WideComplex& before, std::int64_t index) const {
  if (before.exponent() != 0) return c_;
  Point z = before.mantissa();
  if (!hybrid_) return map_.image(z, c_);
  const Line& line = hybrid_->line(phase_ + index - 1);
  line.apply(
      z, [&](int k, Point w, int /*degree*/) { return folded_part(line.operations[k], w) < 0; });
  return z + c_;
}

inline Point PackedPoints::corrected(Point predicted, Point correction) const {
  if (!hybrid_) return predicted + unit_of(predicted) * correction;
  return {moved_by_places(predicted.x, correction.x), moved_by_places(predicted.y, correction.y)};
}

void PackedPoints::push(const WideComplex& z) {
  const Point predicted = predict(back_, size_);
  const double unit = unit_of(predicted);
  const Point exact = hybrid_ ? Point{places_between(predicted.x, z.mantissa().x),
                                      places_between(predicted.y, z.mantissa().y)}
                              : (1 / unit) * (z.mantissa() - predicted);
  const Point correction{round_to_whole(exact.x), round_to_whole(exact.y)};
  const double reach = largest_entry(correction);
  // The test of the unit also turns away a prediction that has overflowed.
  const bool is_predicted = !open_page_.empty() && z.exponent() == 0 && unit > 0x1p-200 &&
                            unit < 1 && std::isfinite(predicted.y) && reach <= INT32_MAX;
  back_ = is_predicted ? WideComplex(corrected(predicted, correction)) : z;
  if (!is_predicted) {
    put(open_page_, whole, z);
  } else if (reach <= short_reach) {
    open_page_.push_back(static_cast<std::uint8_t>((correction.x + short_reach) * short_count +
                                                   correction.y + short_reach));
  } else if (reach <= INT8_MAX) {
    put_corrections<std::int8_t>(open_page_, one_byte, correction);
  } else if (reach <= INT16_MAX) {
    put_corrections<std::int16_t>(open_page_, two_bytes, correction);
  } else {
    put_corrections<std::int32_t>(open_page_, four_bytes, correction);
  }
  if (++size_ % page_length != 0) return;
  pages_.push_back({std::make_shared<const Bytes>(open_page_)});
  open_page_.clear();
}

std::size_t PackedPoints::unpack_page(std::int64_t number, std::span<WideComplex> points) const {
  ByteView rest = page(number);
  WideComplex z;
  for (std::int64_t index = number * page_length; WideComplex & point : points) {
    if (const auto form = take<std::uint8_t>(rest); form == whole) {
      z = take<WideComplex>(rest);
    } else {
      z = WideComplex(corrected(predict(z, index), take_correction(form, rest)));
    }
    point = z;
    ++index;
  }
  return page(number).size() - rest.size();
}

std::vector<WideComplex> PackedPoints::unpack(std::int64_t first, std::int64_t end) const {
  const std::int64_t start = first / page_length * page_length;
  std::vector<WideComplex> points(end - start);
  for (std::int64_t at = start; at < end; at += page_length) {
    std::ignore = unpack_page(
        at / page_length, std::span(points).subspan(at - start, std::min(page_length, end - at)));
  }
  points.erase(points.begin(), points.begin() + (first - start));
  return points;
}

void PackedPoints::truncate(std::int64_t count) {
  if (count >= size_) return;
  back_ = count > 0 ? unpack(count - 1, count)[0] : WideComplex();
  std::vector<WideComplex> kept(count % page_length);
  const std::size_t length = unpack_page(count / page_length, kept);
  open_page_ = page(count / page_length);
  open_page_.resize(length);
  pages_.resize(count / page_length);
  size_ = count;
}

PackedPoints PackedPoints::pages(std::int64_t first, std::int64_t end) const {
  PackedPoints part;
  part.map_ = map_;
  part.hybrid_ = hybrid_;
  part.phase_ = phase_at(first * page_length);
  part.c_ = c_;
  part.pages_.assign(pages_.begin() + first, pages_.begin() + std::min(end, whole_pages()));
  part.size_ = part.whole_pages() * page_length;
  if (end > whole_pages()) {
    part.open_page_ = open_page_;
    part.size_ += size_ % page_length;
  }
  if (part.size_ > 0) part.back_ = part.unpack(part.size_ - 1, part.size_)[0];
  return part;
}

void PackedPoints::replace_from(std::int64_t first, const PackedPoints& more) {
  truncate(first * page_length);
  pages_.insert(pages_.end(), more.pages_.begin(), more.pages_.end());
  open_page_ = more.open_page_;
  size_ += more.size_;
  if (more.size_ > 0) back_ = more.back_;
}

}  // namespace fractalfarm
