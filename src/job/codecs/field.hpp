#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <string>

#include "job/value.hpp"

namespace fractalfarm {

/// A member of `Owner`, with the codec that reads and writes it.
template <class Owner>
struct Field {
  std::string name;
  std::string takes;
  std::function<void(Owner&, const Value&)> read;
  std::function<std::optional<std::string>(const Owner&)> write;  ///< nothing if it is absent
};

template <class T>
struct WithoutOptional {
  using Type = T;
};
template <class T>
struct WithoutOptional<std::optional<T>> {
  using Type = T;
};

/// `path` leads from the owner to the member, one pointer to member for each step.
template <class Owner, class Codec, class... Path>
Field<Owner> field(std::string name, Codec codec, Path... path) {
  using Member = std::remove_reference_t<decltype((std::declval<Owner&>().*....*path))>;
  using Plain = typename WithoutOptional<Member>::Type;
  return {std::move(name), codec.takes(),
          [=](Owner& owner, const Value& value) {
            (owner.*....*path) = static_cast<Plain>(codec.read(value));
          },
          [=](const Owner& owner) -> std::optional<std::string> {
            const Member& member = (owner.*....*path);
            if constexpr (std::is_same_v<Member, Plain>) {
              return codec.write(member);
            } else {
              return member ? std::optional(codec.write(*member)) : std::nullopt;
            }
          }};
}

}  // namespace fractalfarm
