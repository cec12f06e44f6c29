cmake_minimum_required(VERSION 3.20)
project(withprofits LANGUAGES CXX)

option(WITHPROFITS_WERROR "Treat compiler warnings as errors" OFF)
option(WITHPROFITS_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(WITHPROFITS_EMULATE_AVX512 "Run the eight-lane kernels on AVX2, to test them anywhere" OFF)

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "withprofits needs GCC or Clang: its kernels use their vector extensions.")
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# Link-time optimisation could move code from one instruction set into another.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Threads REQUIRED)

add_compile_options(-Wall -Wextra -Wshadow -Wpedantic)
include_directories(csrc)
if(WITHPROFITS_WERROR)
  add_compile_options(-Werror)
endif()
if(WITHPROFITS_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -g1 -O1)
  add_link_options(-fsanitize=address,undefined)
endif()

file(GLOB_RECURSE driver_sources CONFIGURE_DEPENDS csrc/*.cpp)
file(GLOB kernel_sources CONFIGURE_DEPENDS csrc/kernels/*.cpp)
file(GLOB binding_sources CONFIGURE_DEPENDS pyext/*.cpp)
list(REMOVE_ITEM driver_sources ${kernel_sources})

# The bindings do no heavy work, and would take most of the time of a build at -O3, or if each file
# compiled pybind11 for itself.
add_library(bindings OBJECT ${binding_sources})
set_target_properties(bindings PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(bindings PRIVATE -O1)
target_link_libraries(bindings PRIVATE pybind11::module)

pybind11_add_module(_core NO_EXTRAS ${driver_sources})
target_link_libraries(_core PRIVATE bindings Threads::Threads)

# Compiles every kernel into the namespace wp::<name>, with the remaining arguments as flags.
function(add_instruction_set name lanes)
  add_library(kernels_${name} OBJECT ${kernel_sources})
  target_compile_definitions(kernels_${name} PRIVATE WP_ISA=${name} WP_LANES=${lanes})
  target_compile_options(kernels_${name} PRIVATE -fno-exceptions -fno-math-errno ${ARGN})
  target_link_libraries(_core PRIVATE kernels_${name})
endfunction()

add_instruction_set(scalar 1 -fno-tree-vectorize -fno-tree-slp-vectorize)
add_instruction_set(baseline 2)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  add_compile_definitions(WP_X86)
  add_instruction_set(avx2 4 -mavx2 -mfma)
  if(WITHPROFITS_EMULATE_AVX512)
    target_compile_definitions(_core PRIVATE WP_EMULATE_AVX512)
    add_instruction_set(avx512 8 -mavx2 -mfma -Wno-psabi)
  else()
    add_instruction_set(avx512 8 -mavx512f -mavx512dq -mavx512vl -mavx2 -mfma)
  endif()
endif()

install(TARGETS _core DESTINATION withprofits)
