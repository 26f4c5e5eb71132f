// Minimization within linear and nonlinear constraints.
#pragma once

#include "thalweg/constrained/api.hpp"

#ifndef THALWEG_COMPILED
#include "thalweg/constrained/check_kkt.hpp"
#include "thalweg/constrained/driver.hpp"
#endif
