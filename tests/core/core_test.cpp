#include <numbers>
#include <set>

#include "core/bytes.hpp"
#include "core/error.hpp"
#include "core/numbers/big_float.hpp"
#include "core/numbers/random.hpp"
#include "core/range_set.hpp"
#include "core/text/text.hpp"
#include "core/text/text_encoding.hpp"
#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {
using namespace std::string_literals;

TEST_CASE("a number has one text however it is spelled") {
  for (const char* text : {"1500", "+1.5e3", "1_500", "1500.00", "15E+002", " 15\n00 ", ".15e4"}) {
    CHECK(Decimal::parse(text).text() == "1500");
  }
  CHECK(Decimal::parse("\u22120.750").text() == "-0.75");
  CHECK(Decimal::parse("-0").text() == "0");
  CHECK(Decimal::parse("1.00e014").text() == "1e14");
  CHECK(Decimal::parse("1e52465").to_wide().exponent() == 174284);
  CHECK(Decimal::parse("9e18").to_integer() == 9'000'000'000'000'000'000);
}

TEST_CASE("a malformed number is refused with its position") {
  CHECK_THROWS_WITH(Decimal::parse("-0.74x3"), says("'x' at position 6"));
  CHECK_THROWS_WITH(Decimal::parse("1.2.3"), says("position 4"));
  CHECK_THROWS_WITH(Decimal::parse("1 2"), says("position 2"));
  CHECK_THROWS_WITH(Decimal::parse("1,5"), says("decimal point"));
  CHECK_THROWS_WITH(Decimal::parse("1e"), says("ends too soon"));
  CHECK_THROWS_WITH(Decimal::parse(std::string(max_decimal_digits + 1, '1')), says("digits"));
}

TEST_CASE("complex numbers are read as people write them") {
  const auto read = [](const char* text) { return DecimalComplex::parse(text).to_point(); };
  CHECK(read("-0.7+0.3i") == Point{-0.7, 0.3});
  CHECK(read("\u22120.7 \u2212 0.3 i") == Point{-0.7, -0.3});
  CHECK(read("1e-3-2e+1i") == Point{0.001, -20});
  CHECK(read("-i") == Point{0, -1});
  CHECK(read("0.25") == Point{0.25, 0});
  CHECK(read("(-0.7, 0.3)") == Point{-0.7, 0.3});
  CHECK_THROWS_WITH(read("0,25"), says("decimal comma"));
  CHECK_THROWS_WITH(read("-0,7+0,3i"), says("comma"));
}

TEST_CASE("long numbers keep their last digits") {
  const std::string head = "0." + std::string(400, '3');
  CHECK(to_decimal(difference(Decimal::parse(head + "7"), Decimal::parse(head + "2")), 6).text() ==
        "5e-401");
  CHECK(midpoint(Decimal::parse(head + "7"), Decimal::parse(head + "2")).text() == head + "45");
}

TEST_CASE("the stable functions agree with the standard library") {
  Random random(1);
  for (int trial = 0; trial < 2000; ++trial) {
    const double x = 40 * random.uniform() - 20;
    REQUIRE_THAT(stable::exp2(x) / std::exp2(x), near(1, 1e-14));
    REQUIRE_THAT(stable::log2(std::exp2(x)), near(x, 1e-13));
    REQUIRE_THAT(stable::unit(x).y, near(std::sin(2 * std::numbers::pi * x), 1e-13));
  }
  CHECK(stable::unit(0.75) == Point{0, -1});
}

TEST_CASE("wide numbers go past the range of doubles") {
  const Wide tiny(1.5, -100'000);
  CHECK((tiny * tiny / tiny) == tiny);
  CHECK((tiny + tiny) == Wide(3, -100'000));
  CHECK(tiny + 1 == Wide(1));
  CHECK(tiny > Wide());
  CHECK(abs(WideComplex({3, 4}, -5000) * WideComplex({0, 2}, -5000)) == Wide(10, -10'000));
}

TEST_CASE("text is the same in every encoding and with every line end") {
  const std::string expected = "a \u00e9\nb\n";
  for (const std::string& bytes :
       {"\ufeffa \u00e9\r\nb\r\n"s, "a \xe9\rb\r"s, "a \xe9\r\r\nb\n\x1a rest"s,
        "\xff\xfe"
        "a\0 \0\xe9\0\r\0\n\0b\0\n\0"s,
        "\0a\0 \0\xe9\0\n\0b\0\n"s}) {
    CHECK(decode_text(bytes) == expected);
  }
}

TEST_CASE("a range set behaves like a set") {
  Random random(2);
  RangeSet ranges;
  std::set<std::uint64_t> plain;
  for (int step = 0; step < 3000; ++step) {
    const std::uint64_t begin = random.below(100);
    const Range range{begin, begin + random.below(12)};
    const bool inserts = random.below(2) == 0;
    inserts ? ranges.insert(range) : ranges.erase(range);
    for (std::uint64_t k = range.begin; k < range.end; ++k) {
      inserts ? void(plain.insert(k)) : void(plain.erase(k));
    }
    const std::uint64_t from = random.below(120);
    const auto first = plain.lower_bound(from);
    REQUIRE(ranges.size() == plain.size());
    REQUIRE(ranges.first_in({from, 200}).value_or(999) == (first == plain.end() ? 999 : *first));
  }
}

TEST_CASE("damaged serialised data is refused without a large allocation") {
  using Texts = std::vector<std::string>;
  const Bytes whole = to_bytes(Texts{"one", "two"});
  CHECK(from_bytes<Texts>(whole) == Texts{"one", "two"});
  CHECK_THROWS_AS(from_bytes<Texts>(ByteView(whole).first(whole.size() - 1)), RunError);
  CHECK_THROWS_AS(from_bytes<Texts>(to_bytes(std::uint64_t{1} << 60)), RunError);
}

TEST_CASE("a pending file takes its name only when it is whole") {
  const Scratch scratch;
  scratch.write("a", "old");
  {
    PendingFile file(scratch / "a");
    file.append(view_bytes("new"));
    CHECK_THROWS_WITH(PendingFile(scratch / "a"), says("another run"));
  }
  CHECK(scratch.names() == std::vector{"a"s});
  CHECK(scratch.read("a") == "old");
  PendingFile file(scratch / "a");
  file.append(view_bytes("new"));
  file.commit();
  CHECK(scratch.read("a") == "new");
}

}  // namespace fractalfarm::test
