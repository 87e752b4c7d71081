#pragma once

#include <cstddef>
#include <memory>
#include <new>
#include <utility>
#include <vector>

namespace fractalfarm {

/// Bytes past the end of every Buffer that a vector loop may read and write.
inline constexpr std::size_t buffer_slack = 512;

/// Allocates on a cache line with slack at the end, and leaves new elements uninitialised.
template <class T>
struct BufferAllocator {
  using value_type = T;
  static constexpr std::align_val_t alignment{64};

  BufferAllocator() = default;
  template <class U>
  explicit BufferAllocator(const BufferAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) {
    void* memory = ::operator new(count * sizeof(T) + buffer_slack, alignment);
    return static_cast<T*>(memory);
  }
  void deallocate(T* memory, std::size_t /*count*/) { ::operator delete(memory, alignment); }

  template <class U, class... Args>
  void construct(U* place, Args&&... args) {
    if constexpr (sizeof...(Args) == 0) {
      ::new (static_cast<void*>(place)) U;
    } else {
      std::construct_at(place, std::forward<Args>(args)...);
    }
  }

  bool operator==(const BufferAllocator&) const = default;
};

/// An array for vector kernels: they run whole vectors past its end instead of handling a tail.
template <class T>
using Buffer = std::vector<T, BufferAllocator<T>>;

}  // namespace fractalfarm
