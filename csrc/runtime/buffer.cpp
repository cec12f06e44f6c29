#include "runtime/buffer.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace wp {

std::unique_ptr<std::byte[]> allocate(std::size_t bytes, void*& data) {
  constexpr std::size_t line = 64;
  std::size_t alignment = line;
#ifdef MADV_HUGEPAGE
  // First touch by small pages costs more than the arithmetic that fills them, so a large buffer
  // takes whole huge pages. The slack before them is never touched.
  constexpr std::size_t huge_page = 2 << 20;
  if (bytes >= huge_page * 3 / 8) {
    alignment = huge_page;
    bytes = (bytes + huge_page - 1) / huge_page * huge_page;
  }
#endif
  std::size_t room = bytes + alignment;
  std::unique_ptr<std::byte[]> storage(new std::byte[room]);
  data = storage.get();
  std::align(alignment, bytes, data, room);
#ifdef MADV_HUGEPAGE
  if (alignment == huge_page) madvise(data, bytes, MADV_HUGEPAGE);
#endif
  return storage;
}

}  // namespace wp
