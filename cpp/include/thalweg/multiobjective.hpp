// Several objectives: descent to one point, whole fronts and their measures.
#pragma once

#include "thalweg/multiobjective/api.hpp"

#ifndef THALWEG_COMPILED
#include "thalweg/multiobjective/front/front_search.hpp"
#include "thalweg/multiobjective/metrics.hpp"
#include "thalweg/multiobjective/minimize_multi.hpp"
#endif
