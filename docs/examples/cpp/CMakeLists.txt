cmake_minimum_required(VERSION 3.18...4.0)
project(rosenbrock LANGUAGES CXX)

find_package(thalweg CONFIG REQUIRED)

add_executable(rosenbrock rosenbrock.cpp)
target_link_libraries(rosenbrock PRIVATE thalweg::thalweg)

# The same program. The library takes minutes to compile once, and then each edit takes seconds.
add_executable(rosenbrock_compiled EXCLUDE_FROM_ALL rosenbrock.cpp)
target_link_libraries(rosenbrock_compiled PRIVATE thalweg::compiled)
