// Quadratics: free, in a ball, in a box and on a polytope.
#pragma once

#include "thalweg/quadratic/gradient/ball.hpp"
#include "thalweg/quadratic/gradient/box.hpp"
#include "thalweg/quadratic/gradient/conjugate_gradient.hpp"
#include "thalweg/quadratic/gradient/gradient_methods.hpp"
#include "thalweg/quadratic/polytope/polytope_methods.hpp"
