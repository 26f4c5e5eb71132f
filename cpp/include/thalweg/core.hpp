// Objectives, bounds, options and results.
#pragma once

#include "thalweg/core/bounds.hpp"
#include "thalweg/core/check_derivatives.hpp"
#include "thalweg/core/objective.hpp"
#include "thalweg/core/options.hpp"
#include "thalweg/core/result.hpp"
#include "thalweg/core/vector_function.hpp"
