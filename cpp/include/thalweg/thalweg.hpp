// The whole library.
#pragma once

#include "thalweg/constrained.hpp"
#include "thalweg/core.hpp"
#include "thalweg/equations.hpp"
#include "thalweg/io.hpp"
#include "thalweg/linalg.hpp"
#include "thalweg/multiobjective.hpp"
#include "thalweg/quadratic.hpp"
#include "thalweg/semidefinite.hpp"
#include "thalweg/smooth.hpp"
#include "thalweg/solve.hpp"
#include "thalweg/univariate.hpp"
