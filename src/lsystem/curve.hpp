#pragma once

#include <functional>
#include <stop_token>
#include <vector>

#include "lsystem/turtle.hpp"

namespace fractalfarm {

struct Segment {
  Point from;
  Point to;
  double number = 0;  ///< how many segments come before it
  std::uint8_t color = 0;
};

/// An L-system at some depth. Its string is never spelled out: each symbol at each depth is summed
/// up once, as a motion and a disc around what it draws, so that a walk can step over it.
class Curve {
 public:
  struct Walk {
    /// Whether anything within the disc could matter.
    std::function<bool(Point center, double radius)> wants;
    std::function<void(const Segment&)> draw;
    double detail = 0;  ///< a part with a smaller radius is drawn as one segment
    std::stop_token stop;
  };

  /// Throws InputError if it draws nothing, or far too much.
  Curve(const Grammar& grammar, int depth);

  /// The deepest level at which the lines can still be told apart on a screen.
  static int suitable_depth(const Grammar& grammar);

  [[nodiscard]] double segment_count() const { return root().segments; }
  [[nodiscard]] bool uses_color_commands() const { return uses_colors_; }

  void walk(const Walk& walk) const;

  /// The box around its image under `map`.
  [[nodiscard]] Box frame(const Matrix& map) const;

 private:
  /// A command, or a symbol at some depth with the nodes that it stands for.
  struct Node {
    char bracket = 0;
    int rule = -1;  ///< its children are the nodes for this rule's commands, a level down
    int level = 0;
    Motion motion;
    double radius = 0;  ///< around the start, in steps
    double segments = 0;
    bool is_balanced = true;  ///< otherwise it has no motion of its own, and must be entered
    double forced_visits = 1;
  };

  struct Walker;
  struct Unchecked {};

  Curve(const Grammar& grammar, int depth, Unchecked /*tag*/);

  [[nodiscard]] const Node& root() const { return nodes_.back(); }
  [[nodiscard]] const Node& child(const Node& parent, std::size_t index) const;
  [[nodiscard]] Node summarise(int rule, int level) const;

  /// For each command of each rule, and of the axiom last: its own node, and its rule or -1.
  struct Reference {
    std::size_t node;
    int rule;
  };
  std::vector<std::vector<Reference>> bodies_;
  std::vector<Node> nodes_;  ///< commands, then each level's rules, then the axiom
  std::size_t command_count_ = 0;
  bool uses_colors_ = false;
};

}  // namespace fractalfarm
