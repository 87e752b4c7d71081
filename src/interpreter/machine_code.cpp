#include "interpreter/machine_code.hpp"

#include <algorithm>
#include <map>
#include <mutex>

namespace fractalfarm::script {
namespace {

/// A longer stretch would keep the processor from overlapping one vector's work with the next
/// one's.
constexpr std::ptrdiff_t longest_stretch = 96;
constexpr std::size_t most_kept = 512;

/// Goes back over an instruction.
void note_reads(const Instruction& next, std::vector<bool>& is_read_later) {
  is_read_later[next.out] = false;
  if (next.op == Op::sin || next.op == Op::sinh) is_read_later[next.b] = false;
  const std::array operands{next.a, next.b, next.c};
  for (int k = 0; k < operand_count(next.op); ++k) is_read_later[operands.at(k)] = true;
}

std::shared_ptr<const MachineCode> translate(const Code& code, const std::vector<bool>& is_constant,
                                             std::vector<bool> is_read_later,
                                             std::optional<LoopTest> test, Isa isa) {
  const auto translated = std::make_shared<MachineCode>();
  std::vector<Stretch> stretches;
  const auto is_held = [](const Instruction& next) { return Stretch::can_hold(next.op); };
  // From the end, since a stretch stores only what is read after it.
  for (auto end = code.rbegin(); end != code.rend() || test; test.reset()) {
    const auto middle =
        std::find_if_not(end, end + std::min(longest_stretch, code.rend() - end), is_held);
    const auto begin = std::find_if(middle, code.rend(), is_held);
    stretches.emplace_back(std::span(middle.base(), end.base()), is_constant, is_read_later, test);
    translated->parts.push_back({{begin.base(), middle.base()}});
    if (test) is_read_later[test->a] = is_read_later[test->b] = true;
    for (; end != begin; ++end) note_reads(*end, is_read_later);
  }
  std::ranges::reverse(stretches);
  std::ranges::reverse(translated->parts);
  const std::optional<X86Kernels> written = write_x86_kernels(stretches, isa);
  if (!written) return nullptr;
  for (std::size_t k = 0; k < stretches.size(); ++k) {
    translated->parts[k].kernel = written->kernels[k];
  }
  translated->memory = written->memory;
  return translated;
}

}  // namespace

std::shared_ptr<const MachineCode> MachineCode::of(const Routine& routine, const Code& code,
                                                   const std::optional<LoopTest>& test, Isa isa) {
  if (isa != Isa::avx2 && isa != Isa::avx512) return nullptr;
  std::vector<bool> is_constant(routine.slot_count);
  std::vector<bool> is_kept(routine.slot_count);
  std::vector<Slot> key{static_cast<Slot>(isa), routine.slot_count, static_cast<Slot>(code.size())};
  for (const auto& [op, out, a, b, c, table] : code) {
    key.insert(key.end(), {static_cast<Slot>(op), out, a, b, c, table});
  }
  for (const auto& [slot, value] : routine.constants) is_constant[slot] = true;
  // In a loop's other turn, the results go to the slots of the inputs.
  for (const auto* slots : {&routine.inputs, &routine.outputs}) {
    for (const Slot slot : *slots) is_kept[slot] = true;
  }
  for (Slot slot = 0; slot < routine.slot_count; ++slot) {
    key.push_back((is_constant[slot] ? 1 : 0) + (is_kept[slot] ? 2 : 0));
  }
  if (test) key.insert(key.end(), {static_cast<Slot>(test->kind), test->a, test->b});

  static std::mutex mutex;
  static std::map<std::vector<Slot>, std::shared_ptr<const MachineCode>> known;
  const std::lock_guard lock(mutex);
  if (const auto found = known.find(key); found != known.end()) return found->second;
  if (known.size() == most_kept) known.clear();
  return known[key] = translate(code, is_constant, is_kept, test, isa);
}

}  // namespace fractalfarm::script
