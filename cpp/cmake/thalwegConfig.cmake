include(CMakeFindDependencyMacro)
# From a wheel, the hint finds the Eigen of `pip install cmeel-eigen` beside it.
find_dependency(Eigen3 CONFIG HINTS "${CMAKE_CURRENT_LIST_DIR}/../../../../cmeel.prefix")
include("${CMAKE_CURRENT_LIST_DIR}/thalwegTargets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/thalwegCompiled.cmake")
thalweg_add_compiled("${CMAKE_CURRENT_LIST_DIR}/../../../include")
