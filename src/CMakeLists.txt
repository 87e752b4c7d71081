find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_path(TOML_INCLUDE_DIR toml++/toml.h REQUIRED)
pkg_check_modules(highway REQUIRED IMPORTED_TARGET GLOBAL libhwy>=1.0)
pkg_check_modules(mpfr REQUIRED IMPORTED_TARGET GLOBAL mpfr gmp)
find_library(MPC_LIBRARY mpc REQUIRED)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET GLOBAL libxxhash>=0.8)

# An object library of whole modules. A module is a folder, with the folders below it.
function(add_modules target)
  list(TRANSFORM ARGN APPEND /*.cpp OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  list(FILTER sources EXCLUDE REGEX "/(main|mpi_transport).cpp$")
  add_library(${target} OBJECT ${sources})
  compile_by_module(${target})
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/include)
endfunction()

# Targets that share one precompiled header, which the first of them makes.
function(share_headers headers first)
  if(FRACTALFARM_UNITY AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    target_precompile_headers(${first} PRIVATE <algorithm> <filesystem> <future> <map> <set> <variant>
      <fmt/format.h> ${headers})
    foreach(target ${ARGN})
      target_precompile_headers(${target} REUSE_FROM ${first})
    endforeach()
  endif()
endfunction()

# Modules without a hot loop are optimised less, and compiled as one file. The linker keeps the first
# copy of an inline function, so they must be linked after the others.
function(add_cold_modules target)
  add_modules(${target} ${ARGN})
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE BATCH UNITY_BUILD_BATCH_SIZE 0)
endfunction()

add_modules(kernel_objects core simd interpreter raster color escape ifs flame lsystem)
add_cold_modules(job_objects script job exact)
set_source_files_properties(core/version.cpp PROPERTIES
  COMPILE_DEFINITIONS FRACTALFARM_VERSION="${PROJECT_VERSION}")
# The cache must never give an orbit that other code has made, so its keys hold a checksum of that code.
foreach(folder core/numbers escape/formula escape/long escape/orbit)
  file(GLOB files CONFIGURE_DEPENDS ${folder}/*pp)
  if(NOT files)
    message(FATAL_ERROR "src/${folder} is empty: list the folders whose code makes reference orbits")
  endif()
  list(APPEND orbit_code ${files})
endforeach()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${orbit_code})
foreach(source ${orbit_code})
  file(SHA256 ${source} sum)
  string(SHA256 orbit_sum "${orbit_sum}${sum}")
endforeach()
set_property(SOURCE core/version.cpp APPEND PROPERTY COMPILE_DEFINITIONS FRACTALFARM_ORBIT_CODE="${orbit_sum}")
# Its results are exact whatever is fused. A precompiled header would bring back the usual setting.
set_source_files_properties(escape/long/fourier.cpp PROPERTIES
  COMPILE_OPTIONS -ffp-contract=fast SKIP_PRECOMPILE_HEADERS ON)
# Packing a lane's scalars into vectors makes each read wait for the separate writes before it.
set_source_files_properties(escape/deep/minibrot.cpp PROPERTIES
  COMPILE_OPTIONS -fno-tree-slp-vectorize SKIP_PRECOMPILE_HEADERS ON)
if(FRACTALFARM_SANITIZE MATCHES undefined)
  # With these checks in all that is inlined, Clang needs over ten minutes for each of these files.
  set_property(SOURCE flame/kernels/variations.cpp escape/deep/cohort_kernel.cpp escape/deep/hybrid_kernel.cpp
    APPEND PROPERTY COMPILE_OPTIONS -fno-sanitize=undefined)
endif()
if(FRACTALFARM_FUZZ)
  # Kernels parse nothing, and tracing their every branch would make the tests crawl.
  file(GLOB_RECURSE kernels interpreter/*.cpp color/layer_shader.cpp escape/*.cpp raster/*.cpp ifs/chaos.cpp flame/*.cpp color/count_curve.cpp
    color/relief.cpp color/shader.cpp image/*_rows.cpp image/deflate.cpp image/resample.cpp image/exr.cpp study/*.cpp)
  set_property(SOURCE ${kernels} APPEND PROPERTY COMPILE_OPTIONS -fno-sanitize=fuzzer-no-link)
endif()
set(kernel_libraries PkgConfig::highway ${MPC_LIBRARY} PkgConfig::mpfr PkgConfig::xxhash fmt::fmt Threads::Threads)
target_include_directories(job_objects SYSTEM PRIVATE ${TOML_INCLUDE_DIR})
target_link_libraries(job_objects PUBLIC kernel_objects)
target_link_libraries(kernel_objects PUBLIC ${kernel_libraries})
if(FRACTALFARM_KERNELS_ONLY)
  return()
endif()

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(Boost 1.74 CONFIG REQUIRED COMPONENTS program_options)
find_package(OpenEXR 3.1 REQUIRED)
find_package(ZLIB REQUIRED)
find_library(DEFLATE_LIBRARY deflate REQUIRED)
find_package(TIFF 4.5 REQUIRED)
find_package(JPEG REQUIRED)
find_package(pugixml REQUIRED)
find_package(nlohmann_json REQUIRED)

add_modules(engine_objects image plans study)
add_cold_modules(farm_objects import output prepare dispatch farm)
set(engine_libraries OpenEXR::OpenEXR OpenEXR::OpenEXRCore ZLIB::ZLIB TIFF::TIFF JPEG::JPEG
  ${DEFLATE_LIBRARY} pugixml::pugixml)
target_link_libraries(engine_objects PUBLIC kernel_objects ${engine_libraries})

target_link_libraries(farm_objects PUBLIC engine_objects)
set(all_objects kernel_objects engine_objects job_objects farm_objects)
set(all_objects ${all_objects} PARENT_SCOPE)

add_cold_modules(cli_objects cli)
target_link_libraries(cli_objects PUBLIC engine_objects Boost::program_options nlohmann_json::nlohmann_json)

add_executable(program cli/commands/main.cpp dispatch/mpi_transport.cpp)
set_target_properties(program PROPERTIES OUTPUT_NAME fractalfarm UNITY_BUILD ${FRACTALFARM_UNITY})
target_compile_options(program PRIVATE  $<$<CONFIG:Release>:-O1>)
target_link_libraries(program PRIVATE ${all_objects} cli_objects MPI::MPI_CXX)

# The page's server is a program of its own, with the page's files in it.
pkg_check_modules(httplib IMPORTED_TARGET cpp-httplib)
if(httplib_FOUND AND FRACTALFARM_PAGE)
  file(GLOB page_files CONFIGURE_DEPENDS serve/page/*.html serve/page/*.css serve/page/*.js)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page_files})
  foreach(file ${page_files})
    file(READ ${file} text)
    cmake_path(GET file FILENAME name)
    string(APPEND page_text "PageFile{\"${name}\", R\"page(${text})page\"},\n")
  endforeach()
  file(CONFIGURE OUTPUT page_files.inc CONTENT "@page_text@" @ONLY)
  add_cold_modules(page_objects explore serve)
  target_include_directories(page_objects SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(page_objects PUBLIC engine_objects nlohmann_json::nlohmann_json PkgConfig::httplib)
  add_executable(fractalfarm-explore)
  target_link_libraries(fractalfarm-explore PRIVATE ${all_objects} page_objects)
  add_dependencies(program fractalfarm-explore)
elseif(FRACTALFARM_PAGE)
  message(WARNING "There is no cpp-httplib, so explore is left out; -DFRACTALFARM_PAGE=OFF says that you know")
endif()

# The library shows only what its public headers declare, and needs no MPI.
add_cold_modules(api_objects api)
target_link_libraries(api_objects PUBLIC engine_objects)
add_library(fractalfarm SHARED)
target_link_libraries(fractalfarm PRIVATE ${all_objects} api_objects)
target_compile_features(fractalfarm INTERFACE cxx_std_17)
target_include_directories(fractalfarm INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_options(fractalfarm PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/api/exports.map)
set_target_properties(fractalfarm PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  set(intrinsics <immintrin.h>)
endif()
share_headers("${intrinsics}" kernel_objects engine_objects)
share_headers(job/job.hpp job_objects farm_objects cli_objects api_objects)
