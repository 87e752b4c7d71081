#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <vector>

struct XXH3_state_s;

namespace fractalfarm {

static_assert(std::endian::native == std::endian::little,
              "messages, journals and EXR chunks are written in the machine's byte order");

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

inline ByteView view_bytes(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

inline std::string_view view_text(ByteView bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

inline void append(Bytes& bytes, ByteView more) {
  bytes.insert(bytes.end(), more.begin(), more.end());
}

/// XXH3: fast, and fixed for good, so journals can rely on it.
std::uint64_t checksum(ByteView bytes);

/// The same sum, of bytes that come in parts.
class RunningChecksum {
 public:
  RunningChecksum();
  void add(ByteView bytes);
  [[nodiscard]] std::uint64_t value() const;

 private:
  std::shared_ptr<XXH3_state_s> state_;
};

template <class T>
concept Scalar = std::is_arithmetic_v<T> || std::is_enum_v<T>;

/// Types whose arrays are copied as they lie in memory: numbers, and structs of numbers without
/// padding that say so with a member type `Packed`.
template <class T>
concept Packed = Scalar<T> || requires {
  typename T::Packed;
};

/// Serialises scalars, strings, vectors, and any struct that lists its members in a function
/// `static auto fields(auto& self) { return std::tie(self.a, self.b); }`.
class ByteWriter {
 public:
  explicit ByteWriter(std::size_t expected_size = 0) { bytes_.reserve(expected_size); }

  template <class... Values>
  void operator()(const Values&... values) {
    (write(values), ...);
  }

  void make_room(std::size_t more) { bytes_.reserve(bytes_.size() + more); }

  Bytes take() { return std::move(bytes_); }

 private:
  template <Scalar T>
  void write(const T& value) {
    write_raw(&value, sizeof value);
  }

  void write(const std::string& text) {
    write(std::uint64_t{text.size()});
    write_raw(text.data(), text.size());
  }

  template <class T>
  void write(const std::vector<T>& values) {
    write(std::uint64_t{values.size()});
    if constexpr (Packed<T>) {
      write_raw(values.data(), values.size() * sizeof(T));
    } else {
      for (const T& value : values) write(value);
    }
  }

  template <class T>
  requires std::is_class_v<T>
  void write(const T& value) { std::apply(*this, T::fields(value)); }
  template <class T>
  void write(const std::shared_ptr<const T>& value) {
    write(*value);
  }

  void write_raw(const void* data, std::size_t size) {
    append(bytes_, {static_cast<const std::uint8_t*>(data), size});
  }

  Bytes bytes_;
};

/// Reads what ByteWriter wrote. Damaged input throws RunError, and never allocates more than a
/// small multiple of its own size.
class ByteReader {
 public:
  explicit ByteReader(ByteView bytes) : rest_(bytes) {}

  template <class... Values>
  void operator()(Values&... values) {
    (read(values), ...);
  }

  ByteView take(std::uint64_t size);
  [[nodiscard]] bool at_end() const { return rest_.empty(); }

 private:
  template <Scalar T>
  void read(T& value) {
    std::memcpy(&value, take(sizeof value).data(), sizeof value);
  }

  void read(bool& value) { value = take(1)[0] != 0; }
  void read(std::string& text) { text = view_text(take(read_count(1))); }

  template <class T>
  void read(std::vector<T>& values) {
    if constexpr (Packed<T>) {
      const ByteView raw = take(read_count(sizeof(T)) * sizeof(T));
      if constexpr (std::is_same_v<T, std::uint8_t>) {
        values.assign(raw.begin(), raw.end());
      } else {
        values.resize(raw.size() / sizeof(T));
        if (!raw.empty()) std::memcpy(values.data(), raw.data(), raw.size());
      }
    } else {
      values.resize(read_count(1));
      for (T& value : values) read(value);
    }
  }

  template <class T>
  requires std::is_class_v<T>
  void read(T& value) { std::apply(*this, T::fields(value)); }
  template <class T>
  void read(std::shared_ptr<const T>& value) {
    T own;
    read(own);
    value = std::make_shared<const T>(std::move(own));
  }

  std::uint64_t read_count(std::size_t least_element_size);

  ByteView rest_;
};

template <class... Values>
Bytes to_bytes(const Values&... values) {
  ByteWriter writer;
  writer(values...);
  return writer.take();
}

template <class T>
T from_bytes(ByteView bytes) {
  T value{};
  ByteReader reader(bytes);
  reader(value);
  return value;
}

}  // namespace fractalfarm
