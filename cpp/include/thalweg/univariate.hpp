// Line searches, and minimization in one variable.
#pragma once

#include "thalweg/univariate/line_search.hpp"
#include "thalweg/univariate/minimize_scalar.hpp"
