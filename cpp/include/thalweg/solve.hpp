// The entry points of every family.
#pragma once

#include "thalweg/constrained.hpp"
#include "thalweg/equations.hpp"
#include "thalweg/multiobjective.hpp"
#include "thalweg/quadratic.hpp"
#include "thalweg/semidefinite.hpp"
#include "thalweg/smooth.hpp"
