// What a solve reuses of an earlier result.
#pragma once

#include <pybind11/pybind11.h>

#include <memory>

#include "thalweg/core/result.hpp"

namespace thalweg::bindings {

/// From a thalweg._input.warm_start.WarmStart, whose keys name members of Result. None gives null.
std::unique_ptr<const Result> to_warm_start(pybind11::handle members);

}  // namespace thalweg::bindings
