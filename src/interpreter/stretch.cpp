#include "interpreter/stretch.hpp"

#include <map>

namespace fractalfarm::script {
namespace {

class StretchBuilder {
 public:
  using Kind = Stretch::Kind;
  using Id = Stretch::Id;

  StretchBuilder(std::vector<Stretch::Value>& values, const std::vector<bool>& is_constant)
      : values_(values), is_constant_(is_constant) {}

  void take(const Instruction& next) {
    const Id result = result_of(next);
    values_[result].slot = next.out;
    in_slot_[next.out] = result;
  }

  Id take(const LoopTest& test) {
    constexpr std::array kinds{Kind::less, Kind::less_equal, Kind::unequal};
    return add(kinds.at(static_cast<std::size_t>(test.kind)), {read(test.a), read(test.b)});
  }

  void mark_results(const std::vector<bool>& is_read_later) {
    for (const auto& [slot, id] : in_slot_) {
      values_[id].is_result = is_read_later[slot] && values_[id].kind > Kind::pattern;
    }
  }

 private:
  enum Pattern { zero, sign, one };

  Id add(Kind kind, std::vector<Id> operands, Slot slot = Stretch::no_slot) {
    values_.push_back({kind, std::move(operands), slot});
    return values_.size() - 1;
  }

  Id read(Slot slot) {
    const auto [entry, is_new] = in_slot_.try_emplace(slot);
    if (is_new) entry->second = add(is_constant_[slot] ? Kind::constant : Kind::row, {}, slot);
    return entry->second;
  }

  Id pattern(Pattern number) {
    if (!patterns_.at(number)) patterns_.at(number) = add(Kind::pattern, {}, number);
    return patterns_.at(number).value();
  }

  Id truth_of(Id mask) {
    const Id truth = add(Kind::bit_and, {mask, pattern(one)});
    masks_[truth] = mask;
    return truth;
  }

  Id mask_of(Id value) {
    const auto [entry, is_new] = masks_.try_emplace(value);
    if (is_new) entry->second = add(Kind::unequal, {value, pattern(zero)});
    return entry->second;
  }

  Id result_of(const Instruction& next) {
    static const std::map<Op, Kind> alike{{Op::copy, Kind::copy},
                                          {Op::sqrt, Kind::sqrt},
                                          {Op::floor, Kind::floor},
                                          {Op::add, Kind::add},
                                          {Op::subtract, Kind::subtract},
                                          {Op::multiply, Kind::multiply},
                                          {Op::divide, Kind::divide},
                                          {Op::less, Kind::less},
                                          {Op::less_equal, Kind::less_equal},
                                          {Op::equal, Kind::equal},
                                          {Op::multiply_add, Kind::multiply_add},
                                          {Op::multiply_subtract, Kind::multiply_subtract},
                                          {Op::subtract_product, Kind::subtract_product}};
    std::vector<Id> from{next.a, next.b, next.c};
    from.resize(operand_count(next.op));
    for (Id& operand : from) operand = read(operand);
    if (next.op == Op::negate) return add(Kind::bit_xor, {from[0], pattern(sign)});
    if (next.op == Op::abs) return add(Kind::and_not, {pattern(sign), from[0]});
    if (next.op == Op::select) return add(Kind::blend, {mask_of(from[0]), from[1], from[2]});
    if (next.op == Op::copy_sign) {
      const Id number = add(Kind::bit_and, {add(Kind::equal, {from[1], from[1]}), from[1]});
      return add(Kind::bit_or, {add(Kind::bit_and, {number, pattern(sign)}),
                                add(Kind::and_not, {pattern(sign), from[0]})});
    }
    const Id result = add(alike.at(next.op), from);
    return next.op >= Op::less && next.op <= Op::equal ? truth_of(result) : result;
  }

  std::vector<Stretch::Value>& values_;
  const std::vector<bool>& is_constant_;
  std::map<Slot, Id> in_slot_;
  std::map<Id, Id> masks_;  ///< of the lanes in which a value is not 0
  std::array<std::optional<Id>, Stretch::patterns.size()> patterns_;
};

}  // namespace

Stretch::Stretch(std::span<const Instruction> code, const std::vector<bool>& is_constant,
                 const std::vector<bool>& is_read_later, const std::optional<LoopTest>& test) {
  StretchBuilder builder(values, is_constant);
  for (const Instruction& next : code) builder.take(next);
  if (test) passes = builder.take(*test);
  builder.mark_results(is_read_later);
  for (Id id = values.size(); id-- > 0;) {
    if (!values[id].is_result && values[id].users.empty() && id != passes) continue;
    for (const Id operand : values[id].operands) {
      values[operand].users.insert(values[operand].users.begin(), id);
    }
  }
}

}  // namespace fractalfarm::script
