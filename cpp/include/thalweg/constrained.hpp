// Linear and nonlinear constraints.
#pragma once

#include "thalweg/constrained/box_reduction.hpp"
#include "thalweg/constrained/check_kkt.hpp"
#include "thalweg/constrained/interior_point.hpp"
#include "thalweg/constrained/linear_methods.hpp"
#include "thalweg/constrained/penalties.hpp"
#include "thalweg/constrained/reduced_gradient.hpp"
#include "thalweg/constrained/sqp.hpp"
