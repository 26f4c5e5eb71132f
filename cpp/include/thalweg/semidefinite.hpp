// Matrix inequalities, and functions of a semidefinite matrix. `solve_sdp` is in solve.hpp.
#pragma once

#include "thalweg/semidefinite/entropic/entropic_proximal.hpp"
#include "thalweg/semidefinite/options.hpp"
#include "thalweg/semidefinite/problem.hpp"
