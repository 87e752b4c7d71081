if(FRACTALFARM_FUZZ)
  add_executable(fuzzer fuzz/fuzzer.cpp ../src/cli/launch/hostfile.cpp)
  target_link_libraries(fuzzer PRIVATE ${all_objects} -fsanitize=fuzzer)
endif()

find_package(Catch2 REQUIRED)

function(compile_as_one target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${FRACTALFARM_UNITY} UNITY_BUILD_BATCH_SIZE 0)
endfunction()

# What tests and tools share. The kernels' part needs no image library, so it can be cross-compiled.
add_library(kernel_support OBJECT support/scratch.cpp support/sampling.cpp support/places.cpp
  support/hard_views.cpp)
target_include_directories(kernel_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(kernel_support PUBLIC
  FRACTALFARM_SOURCE_DIR="${PROJECT_SOURCE_DIR}" FRACTALFARM_CATCH_VERSION=${Catch2_VERSION_MAJOR})
target_link_libraries(kernel_support PUBLIC kernel_objects)
compile_as_one(kernel_support)

if(Catch2_VERSION_MAJOR GREATER_EQUAL 3)
  add_library(catch_main ALIAS Catch2::Catch2WithMain)
else()
  add_library(catch_main OBJECT support/catch_main.cpp)
  target_link_libraries(catch_main PUBLIC Catch2::Catch2)
  target_compile_options(catch_main PRIVATE -O0)
endif()

function(add_test_program name)
  list(TRANSFORM ARGN APPEND /*_test.cpp OUTPUT_VARIABLE patterns)
  file(GLOB sources CONFIGURE_DEPENDS ${patterns})
  add_executable(${name} ${sources})
  compile_as_one(${name})
  target_link_libraries(${name} PRIVATE kernel_objects job_objects catch_main kernel_support)
  # Optimising the tests themselves takes longer than it saves.
  target_compile_options(${name} PRIVATE -Og)
  if(name STREQUAL kernel_tests)
    add_test(NAME ${name} COMMAND ${name})
    return()
  endif()
  # These tests spend much of their time waiting for processes, so their files run side by side.
  foreach(source ${sources})
    cmake_path(GET source STEM stem)
    file(STRINGS ${source} cases REGEX "^TEST_CASE")
    if(cases AND NOT TEST ${name}.${stem})
      add_test(NAME ${name}.${stem} COMMAND ${name} --filenames-as-tags "[#${stem}]~[.]")
    endif()
  endforeach()
endfunction()

# Tests that need something of the machine are hidden in their program, and CTest runs them by their
# tag. It reports them as skipped if the shell's `condition` fails.
function(add_conditional_tests program tag condition)
  add_test(NAME ${tag}_tests COMMAND sh -c "${condition} || exit 77; exec \"$0\" '[${tag}]'"
    $<TARGET_FILE:${program}>)
  set_tests_properties(${tag}_tests PROPERTIES SKIP_RETURN_CODE 77)
endfunction()

add_test_program(kernel_tests core script color escape ifs flame lsystem job exact)
if(FRACTALFARM_KERNELS_ONLY)
  return()
endif()

find_package(PNG REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(lcms REQUIRED IMPORTED_TARGET lcms2)
add_library(engine_support OBJECT support/pictures.cpp support/command.cpp)
target_compile_definitions(engine_support PRIVATE FRACTALFARM_PROGRAM="$<TARGET_FILE:program>")
target_link_libraries(engine_support PUBLIC kernel_support engine_objects PNG::PNG)
compile_as_one(engine_support)
set(engine ${all_objects} api_objects engine_support)

add_test_program(engine_tests image import plans study dispatch farm)
target_link_libraries(engine_tests PRIVATE ${engine} PkgConfig::lcms)
add_conditional_tests(engine_tests samples "printenv FRACTALFARM_SAMPLES")

add_test_program(command_tests cli)
target_link_libraries(command_tests PRIVATE ${engine} cli_objects)
add_dependencies(command_tests program)
add_conditional_tests(command_tests two_cores "[ $(nproc) -ge 2 ]")

if(TARGET fractalfarm-explore)
  add_test(NAME page_test COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/page/page_test.py $<TARGET_FILE:program>)
endif()

# Without libFuzzer it cannot be linked, but it is compiled and linted with the rest.
add_library(fuzz_objects OBJECT fuzz/fuzzer.cpp)
target_link_libraries(fuzz_objects PRIVATE ${all_objects})

file(GLOB tool_sources CONFIGURE_DEPENDS tools/*.cpp)
add_executable(benchmark_tool ${tool_sources})
compile_by_module(benchmark_tool)
target_link_libraries(benchmark_tool PRIVATE ${engine} kernel_support)
