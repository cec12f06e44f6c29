"""What the command asks of glibc's allocator. The library leaves its host's alone."""

from withprofits import _core

keep_freed_memory = _core.keep_freed_memory
release_freed_memory = _core.release_freed_memory
