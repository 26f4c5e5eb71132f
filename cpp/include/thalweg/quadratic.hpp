// Quadratics: free, in a ball and in a box.
#pragma once

#include "thalweg/quadratic/ball.hpp"
#include "thalweg/quadratic/box.hpp"
#include "thalweg/quadratic/conjugate_gradient.hpp"
