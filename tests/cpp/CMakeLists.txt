cmake_minimum_required(VERSION 3.18...4.0)
project(thalweg_tests LANGUAGES CXX)

add_subdirectory(../.. thalweg)

# One file a family, since each unit pays for Eigen again. With no build type, Eigen's assertions
# stay on.
file(GLOB families CONFIGURE_DEPENDS test_*.cpp)
add_executable(thalweg_tests ${families} main.cpp)
target_link_libraries(thalweg_tests PRIVATE thalweg::thalweg)
target_compile_definitions(thalweg_tests PRIVATE THALWEG_SEPARATE_KERNELS)
if(NOT MSVC)
  target_compile_options(thalweg_tests PRIVATE -Wall -Wextra)
endif()
