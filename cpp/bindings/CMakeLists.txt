execute_process(COMMAND "${Python_EXECUTABLE}" -m pybind11 --cmakedir
                OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(pybind11 CONFIG REQUIRED HINTS "${pybind11_hint}")

# Every unit pays ten seconds for pybind11 and Eigen, so the short ones are compiled as one.
# The longest come first, so that the cores finish together.
set(support convert.cpp objective.cpp entropic.cpp io.cpp lapack.cpp linalg.cpp module.cpp
            plain.cpp semidefinite_data.cpp)
pybind11_add_module(_core NO_EXTRAS constrained.cpp multiobjective.cpp semidefinite.cpp
                    quadratic.cpp equations.cpp smooth.cpp scalar.cpp kernels.cpp ${support})
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${support} PROPERTIES UNITY_GROUP support)
target_link_libraries(_core PRIVATE thalweg::thalweg Python::NumPy)
target_compile_definitions(_core PRIVATE THALWEG_SEPARATE_KERNELS)

if(NOT MSVC)
  # No -march: the wheel runs anywhere, and its hot loops carry their own AVX2 copies.
  # Without traps to preserve, loops with comparisons vectorise; no result changes.
  target_compile_options(_core PRIVATE -O2 -fno-math-errno -fno-trapping-math)
endif()

install(TARGETS _core DESTINATION thalweg)
