// Methods for a smooth function, free or in a box.
#pragma once

#include "thalweg/smooth/accelerated/gonzaga_karas.hpp"
#include "thalweg/smooth/accelerated/nesterov.hpp"
#include "thalweg/smooth/accelerated/nesterov_adaptive.hpp"
#include "thalweg/smooth/classical/gradient.hpp"
#include "thalweg/smooth/classical/lbfgs.hpp"
#include "thalweg/smooth/classical/newton.hpp"
#include "thalweg/smooth/classical/quasi_newton.hpp"
#include "thalweg/smooth/classical/trust_region.hpp"
#include "thalweg/smooth/interior_proximal/interior_proximal.hpp"
