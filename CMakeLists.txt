cmake_minimum_required(VERSION 3.18)
project(warp LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

set(core warp/_core)
set(sources
  antialias bindings cells cpu delaunay discs elastic field flips local_spline marks mesh patches radial render rim
  sibson skin solid solid_sibson spline_bindings stretch surface surface_bindings volume_bindings voxels
  wide worsey_farin)
list(TRANSFORM sources REPLACE ".+" "${core}/\\0.cpp")
nanobind_add_module(_native NOMINSIZE ${sources})

# Only these files may hold AVX2 instructions; cpu.cpp decides at run time whether they are called.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  set(avx2 ${core}/radial_avx2.cpp ${core}/sample_avx2.cpp ${core}/voxels_avx2.cpp ${core}/wide_avx2.cpp)
  target_sources(_native PRIVATE ${avx2})
  target_compile_definitions(_native PRIVATE WARP_AVX2)
  if(MSVC)
    set_source_files_properties(${avx2} PROPERTIES COMPILE_OPTIONS "/arch:AVX2")
  else()
    set_source_files_properties(${avx2} PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
  endif()
endif()

if(NOT MSVC)
  target_compile_options(_native PRIVATE -Wall -Wextra -fno-math-errno -fno-trapping-math)
endif()
# Unrolling the loops whose length is only bounded takes long to compile, and gains nothing.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  set_source_files_properties(${core}/antialias.cpp ${core}/render.cpp ${core}/voxels.cpp
    PROPERTIES COMPILE_OPTIONS "-fno-peel-loops;-fno-unswitch-loops;--param=vect-epilogues-nomask=0")
endif()

install(TARGETS _native LIBRARY DESTINATION warp/_core)
