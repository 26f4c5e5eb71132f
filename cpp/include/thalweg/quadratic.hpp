// Quadratics: free, in a ball, in a box and on a polytope.
#pragma once

#include "thalweg/quadratic/api.hpp"

#ifndef THALWEG_COMPILED
#include "thalweg/quadratic/solve_qp.hpp"
#endif
