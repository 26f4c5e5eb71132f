cmake_minimum_required(VERSION 3.18...4.0)
project(rosenbrock LANGUAGES CXX)

find_package(thalweg CONFIG REQUIRED)

add_executable(rosenbrock rosenbrock.cpp)
target_link_libraries(rosenbrock PRIVATE thalweg::thalweg)
