#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "script/functions.hpp"

namespace fractalfarm::script {

// The limits of a script. The longest formula in Fractint's public library has a tenth of this
// length.
inline constexpr std::size_t longest_script = 100'000;
inline constexpr int deepest_nesting = 400;
inline constexpr std::size_t most_variables = 2000;

/// An expression or a statement. Each has a value.
struct Term {
  enum class Kind : std::uint8_t {
    number,
    imaginary,  ///< a number times i
    variable,
    function,    ///< one of the language's own, or an operator
    call,        ///< of a function that the script defines
    assignment,  ///< of its operand to a variable
    block,       ///< statements, of which the last gives the value
    branch,      ///< a condition, and what is done if it holds and if it does not
    derivative,  ///< of its operand by a variable
  };

  Kind kind = Kind::block;
  std::vector<Term> operands{};
  std::size_t index = 0;  ///< of its variable or definition
  const Function* function = nullptr;
  Decimal number{};
  int depth = 1;

  [[nodiscard]] bool is(std::string_view name) const {
    return kind == Kind::function && function->name == name;
  }
  bool operator==(const Term&) const = default;
};

/// A script as it was written. It does not change, so jobs and threads share it.
struct Script {
  struct Variable {
    std::string name;  ///< empty for an argument of a function
    bool is_assigned = false;
    std::size_t place = 0;  ///< in the text, where it first stands
  };

  struct Definition {
    std::string name;
    std::vector<std::size_t> arguments;
    Term body;
  };

  std::string text;
  std::vector<Term> sections;  ///< the blocks that colons part
  std::vector<Variable> variables;
  std::vector<Definition> definitions;

  [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const;
  [[nodiscard]] bool assigns(std::string_view name) const {
    return find(name) && variables[*find(name)].is_assigned;
  }

  /// Throws InputError if it reads a name that it never assigns, and that is not among `given`.
  void check_names(std::vector<std::string> given) const;

  /// Throws InputError: the problem, with its line and column and the text there.
  [[noreturn]] void stop(std::size_t place, const std::string& problem) const;
};

using SharedScript = std::shared_ptr<const Script>;

/// Throws InputError, whose message goes on from the name of a key: "has an error at line 1, ...".
SharedScript parse(std::string_view text, std::size_t most_sections = 1);

/// Whether the text can be a variable's name, and is not one of the language's own words.
bool is_free_name(std::string_view text);

/// The comparisons by <, <=, > and >= that must all hold for a condition to, as far as && shows
/// them. Each is given as its side that should be less, and the other. Any other part has nulls.
struct Comparison {
  const Term* whole;
  const Term* low = nullptr;
  const Term* high = nullptr;
};
std::vector<Comparison> comparisons_in(const Term& condition);

}  // namespace fractalfarm::script
