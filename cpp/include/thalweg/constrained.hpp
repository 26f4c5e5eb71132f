// Linear and nonlinear constraints.
#pragma once

#include "thalweg/constrained/check_kkt.hpp"
#include "thalweg/constrained/methods/box_reduction.hpp"
#include "thalweg/constrained/methods/interior_point.hpp"
#include "thalweg/constrained/methods/linear_methods.hpp"
#include "thalweg/constrained/methods/penalties.hpp"
#include "thalweg/constrained/methods/reduced_gradient.hpp"
#include "thalweg/constrained/methods/sqp.hpp"
