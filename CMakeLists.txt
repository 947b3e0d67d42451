cmake_minimum_required(VERSION 3.25)
project(pomshield VERSION 0.3.0 LANGUAGES CXX
        DESCRIPTION "Certified answers and safe agents under partial observability")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

option(POMSHIELD_TESTS "Build the tests" OFF)
option(POMSHIELD_PYTHON "Build the Python package" OFF)
option(POMSHIELD_WERROR "Treat compiler warnings as errors" OFF)
option(POMSHIELD_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

option(POMSHIELD_FUZZ "Build the libFuzzer targets; needs clang and POMSHIELD_TESTS" OFF)

include(GNUInstallDirs)
set(missing "")
foreach(package CLI11 fmt nlohmann_json pugixml spdlog Threads tomlplusplus tsl-robin-map ZLIB)
  find_package(${package} QUIET)
  if(NOT ${package}_FOUND)
    list(APPEND missing ${package})
  endif()
endforeach()
find_library(CRYPTOMINISAT_LIBRARY cryptominisat5)
find_library(ARCHIVE_LIBRARY archive)
find_library(XXHASH_LIBRARY xxhash)
find_library(GMP_LIBRARY gmp)
find_library(GMPXX_LIBRARY gmpxx)
foreach(library CRYPTOMINISAT ARCHIVE XXHASH GMP GMPXX)
  if(NOT ${library}_LIBRARY)
    list(APPEND missing ${library})
  endif()
endforeach()
if(missing)
  file(READ scripts/packages.sh lists)
  string(REGEX MATCH "BUILD_PACKAGES=\\(([^)]*)\\)" lists "${lists}")
  string(REGEX REPLACE "[ \n]+" " " packages "${CMAKE_MATCH_1}")
  list(JOIN missing ", " missing)
  message(FATAL_ERROR "Missing: ${missing}. On Debian, this installs all that the build needs:\n  sudo apt-get install ${packages}")
endif()

# Without contraction, a seed gives the same arithmetic on x86-64 and ARM.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers -ffp-contract=off
                    -fno-math-errno -ffile-prefix-map=${PROJECT_SOURCE_DIR}/=)
if(POMSHIELD_WERROR)
  add_compile_options(-Werror)
endif()
if(POMSHIELD_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  # A number that is cut to fit is no undefined behaviour, but as wrong.
  add_compile_options($<$<CXX_COMPILER_ID:Clang>:-fsanitize=implicit-integer-truncation>)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

# In a unity build each folder is one group, so the compiler and the linter read its headers once.
function(pomshield_add_folders target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  foreach(folder IN LISTS ARGN)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${folder}/*.cpp)
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
    target_sources(${target} PRIVATE ${sources})
  endforeach()
endfunction()

add_library(pomshield_core STATIC)
pomshield_add_folders(pomshield_core lib/base parser lib/model lib/certify lib/load lib/store lib/controller lib/solve lib/policy lib/plan lib/report lib/api)
# The largest folder is three groups, so that an edit to it keeps two cores busy.
file(GLOB searches CONFIGURE_DEPENDS lib/policy/improve/*.cpp lib/policy/search/*.cpp)
set_source_files_properties(${searches} PROPERTIES UNITY_GROUP lib_policy_search)
file(GLOB small_controllers CONFIGURE_DEPENDS lib/policy/small/*.cpp)
set_source_files_properties(${small_controllers} PROPERTIES UNITY_GROUP lib_policy_small)
set_target_properties(pomshield_core PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
target_include_directories(pomshield_core PUBLIC ${PROJECT_SOURCE_DIR} PRIVATE ${PROJECT_BINARY_DIR}/generated)
target_compile_definitions(pomshield_core PUBLIC POMSHIELD_VERSION="${PROJECT_VERSION}")
target_link_libraries(pomshield_core
  PUBLIC fmt::fmt nlohmann_json::nlohmann_json tsl::robin_map Threads::Threads
  PRIVATE ${CRYPTOMINISAT_LIBRARY} ${ARCHIVE_LIBRARY} ${XXHASH_LIBRARY} ${GMPXX_LIBRARY} ${GMP_LIBRARY} pugixml::pugixml ZLIB::ZLIB tomlplusplus::tomlplusplus)

foreach(part style.css elements.js map.js replay.js batch.js bounds.js controller.js)
  string(MAKE_C_IDENTIFIER ${part} name)
  file(READ lib/report/page/${part} PAGE_${name})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS lib/report/page/${part})
endforeach()
configure_file(lib/report/page/page_template.hpp.in generated/page_template.hpp @ONLY)

if(POMSHIELD_FUZZ)
  target_compile_options(pomshield_core PRIVATE -fsanitize=fuzzer-no-link)
endif()

add_executable(pomshield)
pomshield_add_folders(pomshield apps/pomshield)
# Beside its operator new, the linter takes every allocation for a throw.
set_source_files_properties(apps/pomshield/memory_ceiling.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(pomshield PRIVATE pomshield_core CLI11::CLI11 spdlog::spdlog)

add_library(pomshield_shield SHARED lib/embed/shield.cpp)
target_include_directories(pomshield_shield PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/lib/embed> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(pomshield_shield INTERFACE cxx_std_17)
target_link_libraries(pomshield_shield PRIVATE pomshield_core)
set_target_properties(pomshield_shield PROPERTIES OUTPUT_NAME pomshield EXPORT_NAME pomshield
                      VERSION ${PROJECT_VERSION} SOVERSION 0 CXX_VISIBILITY_PRESET hidden)

if(POMSHIELD_PYTHON)
  include(apps/python/package.cmake)
endif()
if(NOT SKBUILD)
  include(apps/install.cmake)
endif()

if(POMSHIELD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
