#include "lsystem/curve.hpp"

#include "raster/pieces.hpp"

namespace fractalfarm {
namespace {

/// Every band must go through the parts whose brackets do not balance.
constexpr double most_forced_visits = 2e7;

constexpr std::uint8_t first_color = 15;

}  // namespace

Curve::Curve(const Grammar& grammar, int depth, Unchecked /*tag*/) {
  std::vector<std::string_view> texts;
  for (const auto& [symbol, text] : grammar.rules) texts.emplace_back(text);
  texts.emplace_back(grammar.axiom);
  for (const std::string_view text : texts) {
    std::vector<Reference>& body = bodies_.emplace_back();
    for (const Command& command : parse_commands(text)) {
      const auto rule =
          command.has_value ? grammar.rules.end() : grammar.rules.find(command.symbol);
      body.push_back(
          {nodes_.size(), rule == grammar.rules.end()
                              ? -1
                              : static_cast<int>(std::distance(grammar.rules.begin(), rule))});
      Node& node = nodes_.emplace_back();
      node.motion = Motion::of(command, grammar.angle);
      node.bracket = command.symbol == '[' || command.symbol == ']' ? command.symbol : '\0';
      node.radius = node.segments = command.symbol == 'F' || command.symbol == 'D' ? 1 : 0;
      uses_colors_ = uses_colors_ || node.motion.sets_color || node.motion.color != 0;
    }
  }
  command_count_ = nodes_.size();
  const auto rule_count = static_cast<int>(grammar.rules.size());
  for (int level = 1; level <= depth; ++level) {
    for (int rule = 0; rule < rule_count; ++rule) nodes_.push_back(summarise(rule, level));
  }
  nodes_.push_back(summarise(rule_count, depth + 1));
}

Curve::Curve(const Grammar& grammar, int depth) : Curve(grammar, depth, Unchecked()) {
  check_piece_count(depth, segment_count(), "line segments");
  check_piece_count(depth, root().forced_visits, "commands among brackets that do not balance",
                    most_forced_visits);
  if (segment_count() == 0) {
    refuse("the L-system draws nothing at depth {}: only F and D draw", depth);
  }
  if (!(root().radius < 1e100)) refuse("the L-system diverges: its lines reach past 1e100 steps");
}

int Curve::suitable_depth(const Grammar& grammar) {
  int best = 1;
  for (int depth = 2; depth <= 24; ++depth) {
    const Curve curve(grammar, depth, Unchecked());
    const Node& root = curve.root();
    if (root.segments > 30'000 || root.forced_visits > 1e5 || !(root.radius < 1e100)) break;
    if (root.segments > 0) best = depth;
  }
  return best;
}

const Curve::Node& Curve::child(const Node& parent, std::size_t index) const {
  const Reference& reference = bodies_[parent.rule][index];
  if (reference.rule < 0 || parent.level == 1) return nodes_[reference.node];
  return nodes_[command_count_ + (parent.level - 2) * (bodies_.size() - 1) + reference.rule];
}

Curve::Node Curve::summarise(int rule, int level) const {
  Node node;
  node.rule = rule;
  node.level = level;
  std::vector<Motion> saved;
  double visits = 0;
  for (std::size_t k = 0; k < bodies_[rule].size(); ++k) {
    const Node& part = child(node, k);
    visits += part.forced_visits;
    if (part.bracket == '[') {
      saved.push_back(node.motion);
    } else if (part.bracket == ']' && !saved.empty()) {
      node.motion = saved.back();
      saved.pop_back();
    } else {
      node.is_balanced = node.is_balanced && part.is_balanced && part.bracket == 0;
      // The two headings may point any way, so their moves are added by length.
      const double away = length(node.motion.move) + length(node.motion.second_move);
      if (part.segments > 0) {
        node.radius = std::max(node.radius, away + node.motion.scale * part.radius);
      }
      node.segments += part.segments;
      node.motion = node.motion.then(part.motion);
    }
  }
  node.is_balanced = node.is_balanced && saved.empty();
  if (!node.is_balanced) node.forced_visits = visits;
  return node;
}

struct Curve::Walker {
  const Curve& curve;
  const Walk& walk;
  Motion turtle{.move = {}, .second_move = {}, .color = first_color};
  double drawn = 0;
  std::vector<Motion> saved{};

  void visit(const Node& node) {
    if (node.bracket == '[') return saved.push_back(turtle);
    if (node.bracket == ']') return restore();
    if (!node.is_balanced) return enter(node);

    // The state after a part comes from its summary, whether or not the part is entered. So it is
    // the same in every band, and rounding does not pile up.
    const Motion after = turtle.then(node.motion);
    const double drawn_after = drawn + node.segments;
    const double radius = turtle.scale * node.radius;
    if (node.segments > 0 && walk.wants(turtle.position(), radius)) {
      const bool ends_within = length(after.position() - turtle.position()) <= radius;
      if (node.rule < 0 || (radius < walk.detail && ends_within)) {
        walk.draw({turtle.position(), after.position(), drawn, turtle.color});
      } else {
        enter(node);
      }
    }
    turtle = after;
    drawn = drawn_after;
  }

  void enter(const Node& node) {
    throw_if_stopped(walk.stop);
    for (std::size_t k = 0; k < curve.bodies_[node.rule].size(); ++k) visit(curve.child(node, k));
  }

  void restore() {
    if (saved.empty()) return;
    turtle = saved.back();
    saved.pop_back();
  }
};

void Curve::walk(const Walk& walk) const { Walker{*this, walk}.visit(root()); }

Box Curve::frame(const Matrix& map) const {
  Box frame;
  const double gain = map.norm();
  // A part is passed over if it could add no more than a thousandth to the box so far.
  const auto wants = [&](Point center, double radius) {
    if (frame.empty()) return true;
    const double reach = gain * radius - length(frame.size()) / 1000;
    return !frame.contains(
        {map * center - Point{reach, reach}, map * center + Point{reach, reach}});
  };
  const auto draw = [&](const Segment& segment) {
    frame.take_in(map * segment.from);
    frame.take_in(map * segment.to);
  };
  // Coarse passes first make the box large, so that the fine one passes over nearly everything.
  for (const double share : {1e-2, 1e-4}) {
    walk({wants, draw, root().is_balanced ? share * root().radius : 0, {}});
  }
  return frame;
}

}  // namespace fractalfarm
