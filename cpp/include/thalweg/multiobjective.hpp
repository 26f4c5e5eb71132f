// Several objectives: whole fronts and their measures. `minimize_multi` is in solve.hpp.
#pragma once

#include "thalweg/multiobjective/front/front_search.hpp"
#include "thalweg/multiobjective/metrics.hpp"
#include "thalweg/multiobjective/options.hpp"
