execute_process(COMMAND "${Python_EXECUTABLE}" -m pybind11 --cmakedir
                OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(pybind11 CONFIG REQUIRED HINTS "${pybind11_hint}")

option(THALWEG_UNITY "Compile the families in two units; OFF makes small changes quick" ON)

# Every unit pays again for pybind11, Eigen and the shared parts, so files are compiled together.
# The two groups take equally long, and the families in each share the most code.
set(first constrained.cpp quadratic.cpp equations.cpp scalar.cpp)
set(second multiobjective.cpp semidefinite.cpp smooth.cpp)
file(GLOB support CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *.cpp)
list(REMOVE_ITEM support ${first} ${second} kernels.cpp)

pybind11_add_module(_core NO_EXTRAS ${first} ${second} ${support} kernels.cpp)
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
if(THALWEG_UNITY)
  set_source_files_properties(${first} PROPERTIES UNITY_GROUP first)
  set_source_files_properties(${second} ${support} PROPERTIES UNITY_GROUP second)
else()
  set_source_files_properties(${support} PROPERTIES UNITY_GROUP support)
endif()
target_link_libraries(_core PRIVATE thalweg::thalweg Python::NumPy)
target_compile_definitions(_core PRIVATE THALWEG_SEPARATE_KERNELS)

if(NOT MSVC)
  # No -march: the wheel runs anywhere, and its hot loops carry their own AVX2 copies.
  # Without traps to preserve, loops with comparisons vectorise; no result changes.
  target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O2> -fno-math-errno -fno-trapping-math)
else()
  target_compile_options(_core PRIVATE /bigobj /utf-8)
endif()

install(TARGETS _core DESTINATION thalweg)
