cmake_minimum_required(VERSION 3.18...4.0)
project(thalweg_tests LANGUAGES CXX)

set(THALWEG_SANITIZE "" CACHE STRING "Sanitizers to run under, such as address,undefined")

add_subdirectory(../.. thalweg)

# With no build type, Eigen's assertions stay on.
file(GLOB families CONFIGURE_DEPENDS test_*.cpp)
add_executable(thalweg_tests ${families} main.cpp)
target_link_libraries(thalweg_tests PRIVATE thalweg::thalweg)
target_compile_definitions(thalweg_tests PRIVATE THALWEG_SEPARATE_KERNELS)
if(NOT MSVC)
  target_compile_options(thalweg_tests PRIVATE -Wall -Wextra)
endif()
if(THALWEG_SANITIZE)
  target_compile_options(thalweg_tests PRIVATE -fsanitize=${THALWEG_SANITIZE} -fno-sanitize-recover=all)
  # At a random address, the program may land in the shadow memory of an older sanitizer.
  target_link_options(thalweg_tests PRIVATE -fsanitize=${THALWEG_SANITIZE} $<$<PLATFORM_ID:Linux>:-no-pie>)
endif()
