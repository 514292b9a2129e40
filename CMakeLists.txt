cmake_minimum_required(VERSION 3.18)
project(sparsefo LANGUAGES CXX)

option(SPARSEFO_WERROR "Treat compiler warnings as errors" OFF)
option(SPARSEFO_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Threads REQUIRED)
# scikit-build-core names the stable ABI's component from Python 3.12 on. Without it, nanobind
# ignores STABLE_ABI and builds for this one version.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module
             ${SKBUILD_SABI_COMPONENT})
execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS native/*.cpp)
nanobind_add_module(_native STABLE_ABI NOMINSIZE NOSTRIP NB_SUPPRESS_WARNINGS ${sources})
target_include_directories(_native PRIVATE native)
target_link_libraries(_native PRIVATE Threads::Threads)
target_compile_options(_native PRIVATE -Wall -Wextra $<$<BOOL:${SPARSEFO_WERROR}>:-Werror>)
target_precompile_headers(_native PRIVATE <algorithm> <atomic> <chrono> <functional> <map> <mutex>
                          <memory> <numeric> <optional> <span> <string> <vector>)

# Every processor that NumPy runs on has this instruction.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_options(_native PRIVATE -mpopcnt)
endif()

if(SPARSEFO_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(_native PRIVATE ${sanitizers} -O1 -g -fno-omit-frame-pointer)
  target_link_options(_native PRIVATE ${sanitizers})
endif()

install(TARGETS _native LIBRARY DESTINATION sparsefo)
