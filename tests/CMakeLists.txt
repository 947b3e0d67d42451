find_package(GTest REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)

add_executable(pomshield_tests)
pomshield_add_folders(pomshield_tests tests/support tests/base tests/parser tests/model tests/certify tests/solve tests/policy tests/plan tests/report)
# One group: GoogleTest's headers cost more to read than the tests do.
get_target_property(test_sources pomshield_tests SOURCES)
set_source_files_properties(${test_sources} PROPERTIES UNITY_GROUP tests)
target_compile_definitions(pomshield_tests PRIVATE POMSHIELD_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(pomshield_tests PRIVATE -O1)
target_link_libraries(pomshield_tests PRIVATE pomshield_core GTest::gmock_main)
include(GoogleTest)
gtest_discover_tests(pomshield_tests DISCOVERY_MODE PRE_TEST PROPERTIES LABELS unit)

# The command-line tests. A file whose tests were all skipped exits with 77.
file(GLOB command_tests CONFIGURE_DEPENDS apps/test_*.py)
foreach(script IN LISTS command_tests)
  get_filename_component(name ${script} NAME_WE)
  add_test(NAME ${name} COMMAND Python3::Interpreter -B ${script})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 LABELS command
    ENVIRONMENT "POMSHIELD=$<TARGET_FILE:pomshield>;POMSHIELD_SANITIZED=$<BOOL:${POMSHIELD_SANITIZE}>")
endforeach()

if(POMSHIELD_PYTHON)
  add_test(NAME python_package WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/python
           COMMAND ${PROJECT_BINARY_DIR}/python-tools/bin/python -B -m pytest -q -p no:cacheprovider)
  set_tests_properties(python_package PROPERTIES LABELS command ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
endif()

foreach(target model cassandra pomdpx drn property region policy controller serve)
  add_library(fuzz_${target}_code OBJECT EXCLUDE_FROM_ALL fuzz/${target}.cpp)
  target_compile_definitions(fuzz_${target}_code PRIVATE POMSHIELD_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(fuzz_${target}_code PUBLIC pomshield_core ${GMPXX_LIBRARY} ${GMP_LIBRARY})
  if(POMSHIELD_FUZZ)
    add_executable(fuzz_${target})
    target_link_libraries(fuzz_${target} PRIVATE fuzz_${target}_code)
    target_link_options(fuzz_${target} PRIVATE -fsanitize=fuzzer)
  endif()
endforeach()

# Listed so that the linter reads them. test_install.py builds them against the installed package.
add_executable(embed_example EXCLUDE_FROM_ALL ../apps/embed/example.cpp)
target_link_libraries(embed_example PRIVATE pomshield_shield)
add_executable(header_check EXCLUDE_FROM_ALL embed/header_check.cpp)
target_link_libraries(header_check PRIVATE pomshield_shield)
