#pragma once

#include <sys/mman.h>

#include <memory>
#include <new>

namespace fractalfarm {

struct Unmap {
  std::size_t size;
  void operator()(void* memory) const { munmap(memory, size); }
};

/// A large array on huge pages. It starts as zeros, which cost nothing until they are touched.
template <class T>
using Pages = std::unique_ptr<T, Unmap>;

template <class T>
Pages<T> zeroed_pages(std::size_t count) {
  const std::size_t size = count * sizeof(T);
  void* memory = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();
  madvise(memory, size, MADV_HUGEPAGE);
  return {static_cast<T*>(memory), Unmap{size}};
}

}  // namespace fractalfarm
