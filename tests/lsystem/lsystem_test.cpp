#include "core/error.hpp"
#include "lsystem/curve.hpp"
#include "support/catch.hpp"

namespace fractalfarm::test {
namespace {

Grammar snowflake() { return {"F++F++F", {{'F', "F-F++F-F"}}, 60}; }

std::vector<Segment> segments_of(const Curve& curve) {
  std::vector<Segment> segments;
  curve.walk({[](Point, double) { return true; },
              [&](const Segment& segment) { segments.push_back(segment); },
              0,
              {}});
  return segments;
}

Segment last_segment(const std::string& commands, double angle = 90) {
  return segments_of(Curve({normalise_commands(commands), {}, angle}, 0)).back();
}

bool is_at(Point p, double x, double y) { return length(p - Point{x, y}) < 1e-12; }

}  // namespace

TEST_CASE("the snowflake has 3 * 4^n segments, is closed, and has the known area") {
  for (int depth = 0; depth <= 7; ++depth) {
    const std::vector<Segment> segments = segments_of(Curve(snowflake(), depth));
    REQUIRE(segments.size() == 3U << 2 * depth);
    CHECK(length(segments.back().to - segments.front().from) < 1e-8);
    double area = 0;
    for (const Segment& segment : segments) area += cross(segment.from, segment.to) / 2;
    const double first_triangle = std::sqrt(3) / 4 * std::pow(9, depth);
    CHECK_THAT(area / first_triangle, near(1.6 - 0.6 * std::pow(4.0 / 9, depth), 1e-9));
  }
}

TEST_CASE("each turtle command does what the manual says") {
  CHECK(is_at(last_segment("F+F").to, 1, 1));
  CHECK(is_at(last_segment("f-gf").from, 1, -1));
  CHECK(is_at(last_segment("F!+F").to, 1, -1));
  CHECK(is_at(last_segment("F|F", 120).to, 0.5, std::sqrt(0.75)));
  CHECK(is_at(last_segment("@2F@I4F@IQ4F").to, 2.75, 0));
  CHECK(is_at(last_segment("F[+@3F]F").to, 2, 0));
  CHECK(is_at(last_segment("+D\\90M/180\\D").to, 1, 0));
  CHECK(is_at(last_segment("]F]F[").to, 2, 0));
  CHECK(last_segment("F").color == 15);
  CHECK(last_segment("C3<4>2[C9]F").color == 5);
  CHECK_THROWS_WITH(normalise_commands("F@F"), says("must be followed by a number"));
}

TEST_CASE("stepping over parts gives the same lines as spelling the string out") {
  const std::vector<Grammar> grammars{{"X", {{'X', "F+[[X]-X]-F[-FX]+X"}, {'F', "FF"}}, 25},
                                      {"X", {{'X', "!@.7+F\\20D<1X!-M@IQ2X"}}, 40},
                                      {"[X]F", {{'X', "F[+X"}, {'F', "F]-F"}}, 30}};
  for (const Grammar& grammar : grammars) {
    std::string spelled = grammar.axiom;
    for (int round = 0; round < 5; ++round) {
      std::string next;
      for (const char symbol : spelled) {
        next += grammar.rules.contains(symbol) ? grammar.rules.at(symbol) : std::string(1, symbol);
      }
      spelled = next;
    }
    const std::vector<Segment> expected = segments_of(Curve({spelled, {}, grammar.angle}, 0));
    const Curve curve(grammar, 5);
    REQUIRE(curve.segment_count() == static_cast<double>(expected.size()));
    for (const Segment& wanted : expected) {
      bool found = false;
      curve.walk(
          {[&](Point center, double radius) { return length(center - wanted.to) <= radius + 1e-9; },
           [&](const Segment& s) {
             found = found || (s.number == wanted.number && length(s.to - wanted.to) < 1e-9 &&
                               s.color == wanted.color);
           },
           0,
           {}});
      REQUIRE(found);
    }
  }
}

TEST_CASE("a corner of three billion segments is reached through a few hundred parts") {
  const Curve curve(snowflake(), 15);
  CHECK(curve.segment_count() == 3.0 * (1 << 30));
  int visited = 0;
  int drawn = 0;
  const auto wants = [&](Point center, double radius) {
    ++visited;
    return length(center) < radius + 3;
  };
  curve.walk({wants, [&](const Segment&) { ++drawn; }, 0, {}});
  CHECK(drawn >= 8);
  CHECK(visited < 500);
}

TEST_CASE("a depth that would never end is refused with its number of segments") {
  CHECK_THROWS_WITH(Curve(snowflake(), 40), says("3.6e+24 line segments"));
  CHECK_THROWS_WITH(Curve({"X", {{'X', "XX"}}, 90}, 3), says("draws nothing"));
}

}  // namespace fractalfarm::test
