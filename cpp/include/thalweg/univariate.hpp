// Line searches.
#pragma once

#include "thalweg/univariate/line_search.hpp"
