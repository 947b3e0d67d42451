cmake_minimum_required(VERSION 3.16)
project(example LANGUAGES CXX)

find_package(pomshield REQUIRED)
add_executable(example example.cpp)
target_link_libraries(example PRIVATE pomshield::pomshield)
