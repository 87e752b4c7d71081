#include "interpreter/x86_kernels.hpp"

#if defined(__x86_64__) && __has_include(<xbyak/xbyak.h>)

#define XBYAK_NO_OP_NAMES
#include <xbyak/xbyak.h>

#include <algorithm>
#include <utility>

namespace fractalfarm::script {
namespace {

/// Writes a loop over the vectors of a frame for each stretch. In it, rdi points to the frame, rsi
/// counts its lanes, rcx is the vector's first lane, and rdx points to the patterns.
class KernelWriter : public Xbyak::CodeGenerator {
 public:
  KernelWriter(std::size_t room, bool is_wide)
      : CodeGenerator(room, Xbyak::DontSetProtectRWE),
        is_wide_(is_wide),
        held_(is_wide ? 32 : 16) {}

  X86Kernels::Kernel write(const Stretch& stretch) {
    stretch_ = &stretch;
    places_.assign(stretch.values.size(), {});
    std::ranges::fill(held_, std::nullopt);
    align(32);
    const auto kernel = getCurr<X86Kernels::Kernel>();
    const std::uint32_t stack = vector_size() * stretch.values.size();
    Xbyak::Label again;
    sub(rsp, stack);
    mov(rdx, reinterpret_cast<std::uint64_t>(Stretch::patterns.data()));
    xor_(eax, eax);
    xor_(ecx, ecx);
    L(again);
    for (now_ = 0; now_ < stretch.values.size(); ++now_) compute();
    if (stretch.passes) add_passing_lanes(vector(places_.back().holder.value()));
    add(ecx, vector_size() / sizeof(double));
    cmp(rcx, rsi);
    jb(again, T_NEAR);
    add(rsp, stack);
    vzeroupper();
    ret();
    return kernel;
  }

 private:
  using Kind = Stretch::Kind;
  using Id = Stretch::Id;

  struct Place {
    std::optional<int> holder;  ///< the register
    bool is_stored = false;
  };

  [[nodiscard]] std::uint32_t vector_size() const { return is_wide_ ? 64 : 32; }
  [[nodiscard]] Xbyak::Ymm vector(int number) const {
    return Xbyak::Ymm(number, is_wide_ ? Xbyak::Operand::ZMM : Xbyak::Operand::YMM,
                      static_cast<int>(8 * vector_size()));
  }

  [[nodiscard]] Xbyak::Address home_of(Id id) const {
    const Stretch::Value& value = stretch_->values[id];
    const std::size_t row = value.slot * row_stride * sizeof(double);
    if (value.slot == Stretch::no_slot) return ptr[rsp + std::size_t{id} * vector_size()];
    if (value.kind == Kind::pattern) return ptr[rdx + value.slot * sizeof(double)];
    return value.kind == Kind::constant ? ptr[rdi + row] : ptr[rdi + rcx * 8 + row];
  }

  /// The first user of a value from `from` on.
  [[nodiscard]] Id next_use(Id id, Id from) const {
    const std::vector<Id>& users = stretch_->values[id].users;
    const auto next = std::ranges::lower_bound(users, from);
    return next == users.end() ? UINT32_MAX : *next;
  }

  void store(Id id) {
    if (stretch_->values[id].kind <= Kind::pattern || std::exchange(places_[id].is_stored, true)) {
      return;
    }
    vmovupd(home_of(id), vector(places_[id].holder.value()));
  }

  /// Takes a free register, or else the one whose value is needed last.
  int claim_register(Id id) {
    const auto wait = [this](std::optional<Id> held) {
      return held ? next_use(*held, now_) : UINT32_MAX;
    };
    const auto chosen = std::ranges::max_element(held_, {}, wait);
    if (wait(*chosen) != UINT32_MAX) store(chosen->value());
    return give(static_cast<int>(chosen - held_.begin()), id);
  }

  int give(int number, Id id) {
    if (const std::optional<Id> old = std::exchange(held_[number], id)) {
      places_[*old].holder.reset();
    }
    places_[id].holder = number;
    return number;
  }

  int load(Id id) {
    if (const std::optional<int> holder = places_[id].holder) return *holder;
    const int number = claim_register(id);
    stretch_->values[id].kind == Kind::pattern ? vbroadcastsd(vector(number), home_of(id))
                                               : vmovupd(vector(number), home_of(id));
    return number;
  }

  void compute() {
    const Stretch::Value& value = stretch_->values[now_];
    const bool is_needed = value.is_result || !value.users.empty() || stretch_->passes == now_;
    if (!is_needed || value.operands.empty()) return;
    std::array<int, 3> from{};
    std::ranges::transform(value.operands, from.begin(), [this](Id id) { return load(id); });
    const auto spent = std::ranges::find_if(
        value.operands, [this](Id id) { return next_use(id, now_ + 1) == UINT32_MAX; });
    const int out = spent == value.operands.end() ? claim_register(now_) : give(load(*spent), now_);
    if (value.kind >= Kind::multiply_add && value.kind <= Kind::subtract_product) {
      write_fused(value.kind, out, from);
    } else {
      write_operation(value.kind, vector(out), vector(from[0]), vector(from[1]), vector(from[2]));
    }
    if (value.is_result) store(now_);
  }

  /// These instructions overwrite one of their operands.
  void write_fused(Kind kind, int out, std::array<int, 3> from) {
    if (out == from[1]) std::swap(from[0], from[1]);
    const Xbyak::Ymm to = vector(out);
    const Xbyak::Ymm b = vector(from[1]);
    if (out == from[0]) {
      const Xbyak::Ymm c = vector(from[2]);
      if (kind == Kind::multiply_add) return vfmadd213pd(to, b, c);
      return kind == Kind::multiply_subtract ? vfmsub213pd(to, b, c) : vfnmadd213pd(to, b, c);
    }
    if (out != from[2]) vmovapd(to, vector(from[2]));
    const Xbyak::Ymm a = vector(from[0]);
    if (kind == Kind::multiply_add) return vfmadd231pd(to, a, b);
    kind == Kind::multiply_subtract ? vfmsub231pd(to, a, b) : vfnmadd231pd(to, a, b);
  }

  void write_operation(Kind kind, const Xbyak::Ymm& out, const Xbyak::Ymm& a, const Xbyak::Ymm& b,
                       const Xbyak::Ymm& c) {
    constexpr int round_down = 9;
    switch (kind) {
      case Kind::copy:
        return vmovapd(out, a);
      case Kind::sqrt:
        return vsqrtpd(out, a);
      case Kind::floor:
        return is_wide_ ? vrndscalepd(out, a, round_down) : vroundpd(out, a, round_down);
      case Kind::add:
        return vaddpd(out, a, b);
      case Kind::subtract:
        return vsubpd(out, a, b);
      case Kind::multiply:
        return vmulpd(out, a, b);
      case Kind::divide:
        return vdivpd(out, a, b);
      case Kind::bit_and:
        return vandpd(out, a, b);
      case Kind::bit_or:
        return vorpd(out, a, b);
      case Kind::bit_xor:
        return vxorpd(out, a, b);
      case Kind::and_not:
        return vandnpd(out, a, b);
      case Kind::blend:
        return write_blend(out, a, b, c);
      default:
        return write_comparison(kind, out, a, b);
    }
  }

  void write_blend(const Xbyak::Ymm& out, const Xbyak::Ymm& mask, const Xbyak::Ymm& yes,
                   const Xbyak::Ymm& no) {
    if (!is_wide_) return vblendvpd(out, no, yes, mask);
    vpmovq2m(k1, mask);
    vblendmpd(out | k1, no, yes);
  }

  void write_comparison(Kind kind, const Xbyak::Ymm& out, const Xbyak::Ymm& a,
                        const Xbyak::Ymm& b) {
    // LT_OQ, LE_OQ, EQ_OQ and NEQ_UQ, so that a NaN is only unequal
    constexpr std::array<std::uint8_t, 4> predicates{17, 18, 0, 4};
    const std::uint8_t predicate =
        predicates.at(static_cast<int>(kind) - static_cast<int>(Kind::less));
    if (!is_wide_) return vcmppd(out, a, b, predicate);
    vcmppd(k1, a, b, predicate);
    vpmovm2q(out, k1);
  }

  void add_passing_lanes(const Xbyak::Ymm& mask) {
    if (is_wide_) vpmovq2m(k1, mask);
    is_wide_ ? kmovb(r8d, k1) : vmovmskpd(r8d, mask);
    shlx(r8, r8, rcx);
    or_(rax, r8);
  }

  bool is_wide_;                         ///< AVX-512, and not AVX2
  std::vector<std::optional<Id>> held_;  ///< by register
  const Stretch* stretch_ = nullptr;
  std::vector<Place> places_;  ///< by value
  Id now_ = 0;
};

}  // namespace

std::optional<X86Kernels> write_x86_kernels(std::span<const Stretch> stretches, Isa isa) {
  // A value takes three loads, four stores and two more instructions at most.
  std::size_t room = 1;
  for (const Stretch& stretch : stretches) room += 128 + 11 * 10 * stretch.values.size();
  const auto writer = std::make_shared<KernelWriter>(room, isa == Isa::avx512);
  X86Kernels written{{}, writer};
  for (const Stretch& stretch : stretches) {
    written.kernels.push_back(stretch.values.empty() ? nullptr : writer->write(stretch));
  }
  if (!writer->setProtectModeRE(false)) return std::nullopt;
  return written;
}

}  // namespace fractalfarm::script

#else

namespace fractalfarm::script {

std::optional<X86Kernels> write_x86_kernels(std::span<const Stretch> /*stretches*/, Isa /*isa*/) {
  return std::nullopt;
}

}  // namespace fractalfarm::script

#endif
