// Objectives, bounds, options and results.
#pragma once

#include "thalweg/core/api.hpp"
#include "thalweg/core/bounds.hpp"
#include "thalweg/core/options.hpp"
#include "thalweg/core/result.hpp"
#include "thalweg/core/vector_function.hpp"

#ifndef THALWEG_COMPILED
#include "thalweg/core/check_derivatives.hpp"
#endif
