// Line searches, and minimization in one variable.
#pragma once

#include "thalweg/univariate/api.hpp"

#ifndef THALWEG_COMPILED
#include "thalweg/univariate/line_search.hpp"
#include "thalweg/univariate/minimize_scalar.hpp"
#endif
