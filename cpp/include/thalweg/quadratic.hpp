// Quadratics: free, in a ball, in a box and on a polytope.
#pragma once

#include "thalweg/quadratic/ball.hpp"
#include "thalweg/quadratic/box.hpp"
#include "thalweg/quadratic/conjugate_gradient.hpp"
#include "thalweg/quadratic/gradient_methods.hpp"
#include "thalweg/quadratic/polytope_methods.hpp"
