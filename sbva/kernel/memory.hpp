// Blocks of memory that grow without being copied.
//
// On Linux a large block is a mapping of its own. Left to malloc, blocks of up to 32 MB share its
// heap, where growing them leaves holes that stay resident. ASan watches only malloc's blocks.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <new>

#if defined(__linux__) && !defined(__SANITIZE_ADDRESS__)
#include <sys/mman.h>
#define SBVA_MAP_LARGE_BLOCKS
#endif

namespace sbva {

inline void* resize_heap_block(void* block, size_t bytes) {
  void* const moved = std::realloc(block, bytes);
  if (!moved) throw std::bad_alloc();
  return moved;
}

#ifdef SBVA_MAP_LARGE_BLOCKS

constexpr size_t kLargeBlock = size_t{256} << 10;
constexpr size_t kHugePage = size_t{2} << 20;

inline void free_block(void* block, size_t bytes) {
  if (bytes < kLargeBlock) return std::free(block);
  munmap(block, bytes);
}

// Like realloc, but if it throws the old block is still there.
inline void* resize_block(void* block, size_t old_bytes, size_t bytes) {
  const bool was_large = old_bytes >= kLargeBlock, large = bytes >= kLargeBlock;
  if (!was_large && !large) return resize_heap_block(block, bytes);
  void* const moved =
      !large      ? resize_heap_block(nullptr, bytes)
      : was_large ? mremap(block, old_bytes, bytes, MREMAP_MAYMOVE)
                  : mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (moved == MAP_FAILED) throw std::bad_alloc();
  // Huge pages save page faults and TLB misses on large formulas.
  if (bytes >= kHugePage) madvise(moved, bytes, MADV_HUGEPAGE);
  if (block && was_large != large) {
    std::memcpy(moved, block, std::min(old_bytes, bytes));
    free_block(block, old_bytes);
  }
  return moved;
}

#else

inline void free_block(void* block, size_t) { std::free(block); }
inline void* resize_block(void* block, size_t, size_t bytes) {
  return resize_heap_block(block, bytes);
}

#endif

}  // namespace sbva
