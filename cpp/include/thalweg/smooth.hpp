// Methods for a smooth function, free or in a box.
#pragma once

#include "thalweg/smooth/gonzaga_karas.hpp"
#include "thalweg/smooth/gradient.hpp"
#include "thalweg/smooth/interior_proximal.hpp"
#include "thalweg/smooth/lbfgs.hpp"
#include "thalweg/smooth/nesterov.hpp"
#include "thalweg/smooth/nesterov_adaptive.hpp"
#include "thalweg/smooth/newton.hpp"
#include "thalweg/smooth/quasi_newton.hpp"
#include "thalweg/smooth/trust_region.hpp"
