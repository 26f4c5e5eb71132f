cmake_minimum_required(VERSION 3.18...4.0)

file(STRINGS pyproject.toml version_line REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(thalweg VERSION ${version} LANGUAGES CXX)

if(SKBUILD)
  set(THALWEG_PYTHON ON)
  set(prefix "thalweg/")  # in the wheel, everything lives inside the package
endif()
option(THALWEG_PYTHON "Build the Python extension" OFF)

if(THALWEG_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module NumPy)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
            "import importlib.metadata as m; print(m.distribution('cmeel-eigen').locate_file('cmeel.prefix'))"
    OUTPUT_VARIABLE eigen_prefix OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()
find_package(Eigen3 CONFIG REQUIRED HINTS "${eigen_prefix}")

add_library(thalweg INTERFACE)
add_library(thalweg::thalweg ALIAS thalweg)
target_compile_features(thalweg INTERFACE cxx_std_17)
target_link_libraries(thalweg INTERFACE Eigen3::Eigen)
target_include_directories(thalweg INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include> $<INSTALL_INTERFACE:${prefix}include>)
# Vectorised sums need OpenMP's simd pragmas, but not its run time.
set(has_simd "$<COMPILE_LANG_AND_ID:CXX,GNU,Clang,AppleClang>")
target_compile_options(thalweg INTERFACE $<${has_simd}:-fopenmp-simd>)
target_compile_definitions(thalweg INTERFACE $<${has_simd}:THALWEG_OPENMP_SIMD>)

include(cpp/cmake/thalwegCompiled.cmake)
thalweg_add_compiled("${PROJECT_SOURCE_DIR}/cpp/include")

include(CMakePackageConfigHelpers)
write_basic_package_version_file(thalwegConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(TARGETS thalweg EXPORT thalweg)
install(DIRECTORY cpp/include/ DESTINATION ${prefix}include)
install(EXPORT thalweg NAMESPACE thalweg:: FILE thalwegTargets.cmake
        DESTINATION ${prefix}share/cmake/thalweg)
install(FILES cpp/cmake/thalwegConfig.cmake cpp/cmake/thalwegCompiled.cmake
              "${PROJECT_BINARY_DIR}/thalwegConfigVersion.cmake"
        DESTINATION ${prefix}share/cmake/thalweg)

if(THALWEG_PYTHON)
  add_subdirectory(cpp/bindings)
endif()
