cmake_minimum_required(VERSION 3.18)
project(sbva LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
option(SBVA_SANITIZE "Build the kernel with ASan and UBSan" OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

# A top-level module, so that it is found when ./sbva in a checkout shadows the installed package.
file(GLOB sources CONFIGURE_DEPENDS sbva/kernel/*/*.cpp)
nanobind_add_module(_sbva_kernel NOMINSIZE ${sources})
target_compile_options(_sbva_kernel PRIVATE -Wall -Wextra)

if(SBVA_SANITIZE)
  set(sanitize -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  target_compile_options(_sbva_kernel PRIVATE ${sanitize} -O1 -g -UNDEBUG)
  target_link_options(_sbva_kernel PRIVATE ${sanitize})
else()
  # Loading the shared C++ library takes a quarter of the start-up of `sbva reduce`.
  include(CheckLinkerFlag)
  set(own_runtime -static-libstdc++ -Wl,--exclude-libs,ALL)
  check_linker_flag(CXX "${own_runtime}" HAS_STATIC_RUNTIME)
  if(HAS_STATIC_RUNTIME)
    target_link_options(_sbva_kernel PRIVATE ${own_runtime})
  endif()
endif()

install(TARGETS _sbva_kernel LIBRARY DESTINATION .)
install(FILES sbva/kernel/_sbva_kernel.pyi DESTINATION _sbva_kernel-stubs RENAME __init__.pyi)
# Site profiles and campaign settings work by name from an installed package.
install(DIRECTORY cluster/ DESTINATION sbva/cluster/_deploy FILES_MATCHING PATTERN "*.toml")
