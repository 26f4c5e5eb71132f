// The entry points that choose a method.
#pragma once

#include "thalweg/constrained/driver.hpp"
#include "thalweg/equations/root.hpp"
#include "thalweg/multiobjective/minimize_multi.hpp"
#include "thalweg/quadratic/solve_qp.hpp"
#include "thalweg/semidefinite/solve_sdp.hpp"
#include "thalweg/smooth/minimize.hpp"
