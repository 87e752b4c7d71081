#include "image/formats/deflate.hpp"

#include <libdeflate.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "core/buffer.hpp"

namespace fractalfarm {
namespace {

constexpr int symbol_count = 286;
constexpr int end_of_block = 256;
constexpr int longest_code = 12;  // four codes and a byte's leftovers fit in one 64-bit write
constexpr std::size_t longest_run = 258;
constexpr std::size_t block_size = std::size_t{1} << 18;

using Frequencies = std::array<std::uint32_t, symbol_count>;
using Lengths = std::array<std::uint8_t, symbol_count>;

struct Code {
  std::uint16_t bits;
  std::uint16_t length;
};
using Codes = std::array<Code, symbol_count>;

class BitWriter {
 public:
  explicit BitWriter(std::uint8_t* out) : out_(out) {}

  void add(Code code) { add(code.bits, code.length); }
  void add(std::uint64_t bits, unsigned length) {
    pending_ |= bits << count_;
    count_ += length;
  }

  /// Writes 8 bytes, of which the whole ones count.
  void flush() {
    std::memcpy(out_, &pending_, sizeof pending_);
    out_ += count_ / 8;
    pending_ >>= count_ & ~7U;
    count_ &= 7;
  }

  void put(std::uint64_t bits, unsigned length) {
    add(bits, length);
    flush();
  }

  void pad_to_byte() { put(0, -count_ & 7); }
  [[nodiscard]] std::uint8_t* end() const { return out_; }

 private:
  std::uint8_t* out_;
  std::uint64_t pending_ = 0;
  unsigned count_ = 0;
};

/// RFC 1951, section 3.2.5.
struct RunCode {
  int symbol;
  unsigned extra;
  unsigned extra_length;

  explicit RunCode(std::size_t run) {
    const auto above_least = static_cast<unsigned>(run - 3);
    extra_length = run == longest_run || above_least < 8 ? 0 : std::bit_width(above_least) - 3;
    extra = above_least & ((1U << extra_length) - 1);
    symbol = run == longest_run
                 ? 285
                 : static_cast<int>(257 + 4 * extra_length + (above_least >> extra_length));
  }
};

std::uint64_t load_word(const std::uint8_t* at) {
  std::uint64_t word = 0;
  std::memcpy(&word, at, sizeof word);
  return word;
}

/// Cuts data into single bytes, words of eight bytes, and runs of the byte before.
template <class OnByte, class OnWord, class OnRun>
void tokenise(ByteView data, OnByte on_byte, OnWord on_word, OnRun on_run) {
  const std::uint8_t* at = data.data();
  const std::uint8_t* end = at + data.size();
  on_byte(*at++);
  while (end - at >= 16) {
    const std::uint64_t word = load_word(at);
    // A shorter run is as cheap written out, and guessing wrong between the two is slow.
    if (((word ^ load_word(at - 1)) | (word ^ load_word(at + 8))) != 0) {
      on_word(word);
      at += 8;
      continue;
    }
    const std::uint8_t* start = at;
    at += 16;
    while (end - at >= 8 && load_word(at) == word) at += 8;
    while (at < end && *at == at[-1]) ++at;
    for (auto left = static_cast<std::size_t>(at - start); left > 0;) {
      const std::size_t run = left <= longest_run ? left : std::min(longest_run, left - 3);
      on_run(RunCode(run));
      left -= run;
    }
  }
  while (at < end) on_byte(*at++);
}

Frequencies count_symbols(ByteView data) {
  // Separate tables let equal neighbours be counted without waiting for each other.
  std::array<Frequencies, 8> tables{};
  tokenise(
      data, [&](std::uint8_t byte) { ++tables[0][byte]; },
      [&](std::uint64_t word) {
#pragma GCC unroll 8
        for (int k = 0; k < 8; ++k) ++tables[k][word >> 8 * k & 255];
      },
      [&](RunCode run) { ++tables[0][run.symbol]; });
  for (std::size_t k = 1; k < tables.size(); ++k) {
    std::ranges::transform(tables[0], tables[k], tables[0].begin(), std::plus());
  }
  tables[0][end_of_block] = 1;
  return tables[0];
}

/// The depths of the leaves in Huffman's tree, for weights in rising order.
std::vector<std::uint32_t> leaf_depths(std::vector<std::uint32_t> weights) {
  const std::size_t leaves = weights.size();
  std::vector<std::uint32_t> parents(2 * leaves - 1);
  weights.resize(parents.size());
  for (std::size_t node = leaves, leaf = 0, inner = leaves; node < parents.size(); ++node) {
    for (int child = 0; child < 2; ++child) {
      const bool take_leaf = leaf < leaves && (inner == node || weights[leaf] <= weights[inner]);
      const std::size_t lightest = take_leaf ? leaf++ : inner++;
      weights[node] += weights[lightest];
      parents[lightest] = node;
    }
  }
  // Parents come after their children, so going backwards turns parents into depths.
  for (std::size_t node = parents.size() - 1; node-- > 0;) {
    parents[node] = parents[parents[node]] + 1;
  }
  parents.resize(leaves);
  return parents;
}

Lengths code_lengths(const Frequencies& frequencies) {
  std::vector<std::uint32_t> order;  // frequency above, symbol below
  for (std::uint32_t symbol = 0; symbol < symbol_count; ++symbol) {
    if (frequencies[symbol] > 0) order.push_back(frequencies[symbol] << 9 | symbol);
  }
  std::ranges::sort(order);
  // Counting rare symbols as less rare shortens the longest codes.
  const std::uint32_t total = std::accumulate(frequencies.begin(), frequencies.end(), 0U);
  for (std::uint32_t least = (total >> longest_code) + 1;; least *= 2) {
    std::vector<std::uint32_t> weights(order.size());
    std::ranges::transform(order, weights.begin(),
                           [&](std::uint32_t entry) { return std::max(entry >> 9, least); });
    const std::vector<std::uint32_t> depths = leaf_depths(std::move(weights));
    if (std::ranges::max(depths) > longest_code) continue;
    Lengths lengths{};
    for (std::size_t k = 0; k < order.size(); ++k) lengths[order[k] & 511] = depths[k];
    return lengths;
  }
}

/// Deflate packs a Huffman code from its highest bit.
std::uint16_t reversed(unsigned bits, unsigned length) {
  bits = (bits & 0x5555) << 1 | (bits >> 1 & 0x5555);
  bits = (bits & 0x3333) << 2 | (bits >> 2 & 0x3333);
  bits = (bits & 0x0f0f) << 4 | (bits >> 4 & 0x0f0f);
  return ((bits & 0xff) << 8 | bits >> 8) >> (16 - length);
}

Codes canonical_codes(const Lengths& lengths) {
  std::array<unsigned, longest_code + 2> next{};
  for (const int length : lengths) next[length + 1] += length > 0 ? 1 : 0;
  for (int length = 1; length <= longest_code; ++length) {
    next[length] = (next[length - 1] + next[length]) << 1;
  }
  Codes codes{};
  for (int symbol = 0; symbol < symbol_count; ++symbol) {
    const std::uint16_t length = lengths[symbol];
    if (length > 0) codes[symbol] = {reversed(next[length]++, length), length};
  }
  return codes;
}

/// The lengths 0 to 12 and the three repeat marks make 16 symbols, so each simply gets 4 bits.
void write_block_header(const Lengths& lengths, BitWriter& writer) {
  writer.put(0b100, 3);  // not final; its own Huffman code
  writer.put(symbol_count - 257, 5);
  writer.put(0, 5);  // one distance
  writer.put(19 - 4, 4);
  for (const int symbol : {16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}) {
    writer.put(symbol > longest_code && symbol < 16 ? 0 : 4, 3);
  }
  for (int symbol = 0; symbol < symbol_count;) {
    int zeros = 0;
    while (zeros < 138 && symbol + zeros < symbol_count && lengths[symbol + zeros] == 0) ++zeros;
    if (zeros >= 11) {
      writer.put(reversed(15, 4) | (zeros - 11U) << 4, 11);
      symbol += zeros;
    } else {
      writer.put(reversed(lengths[symbol++], 4), 4);
    }
  }
  writer.put(reversed(1, 4), 4);  // the distance 1 has a code of one bit
}

BitWriter write_block(ByteView data, BitWriter writer) {
  const Lengths lengths = code_lengths(count_symbols(data));
  const Codes codes = canonical_codes(lengths);
  write_block_header(lengths, writer);
  tokenise(
      data, [&](std::uint8_t byte) { writer.put(codes[byte].bits, codes[byte].length); },
      [&](std::uint64_t word) {
#pragma GCC unroll 8
        for (int k = 0; k < 8; ++k) {
          writer.add(codes[word >> 8 * k & 255]);
          if (k % 4 == 3) writer.flush();
        }
      },
      [&](RunCode run) {
        writer.add(codes[run.symbol]);
        writer.put(run.extra, run.extra_length + 1);
      });
  writer.put(codes[end_of_block].bits, codes[end_of_block].length);
  return writer;
}

}  // namespace

void deflate_piece(ByteView data, Bytes& out) {
  Buffer<std::uint8_t> packed(data.size() * 2 + 256);
  BitWriter writer(packed.data());
  for (std::size_t at = 0; at < data.size(); at += block_size) {
    writer = write_block(data.subspan(at, std::min(block_size, data.size() - at)), writer);
  }
  writer.put(0, 3);  // an empty stored block leads to a byte boundary
  writer.pad_to_byte();
  writer.put(0xffff0000, 32);
  out.insert(out.end(), packed.data(), writer.end());
}

Bytes zlib_header() { return {0x78, 0x01}; }

Bytes zlib_trailer(std::uint32_t adler) {
  Bytes trailer{0x03, 0x00};  // an empty final block
  append_big_endian(trailer, adler);
  return trailer;
}

bool is_own_zlib_stream(ByteView stream) {
  const Bytes trailer = zlib_trailer(0);
  return stream.size() >= 2 + trailer.size() &&
         std::ranges::equal(stream.first(2), zlib_header()) &&
         std::ranges::equal(stream.last(trailer.size()).first(2), ByteView(trailer).first(2));
}

std::uint32_t adler_sum(ByteView data) { return libdeflate_adler32(1, data.data(), data.size()); }

void append_big_endian(Bytes& out, std::uint32_t value) {
  for (const int shift : {24, 16, 8, 0}) out.push_back(static_cast<std::uint8_t>(value >> shift));
}

}  // namespace fractalfarm
