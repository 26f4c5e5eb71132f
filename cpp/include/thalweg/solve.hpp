// The entry points that choose a method.
#pragma once

#include "thalweg/solve/minimize.hpp"
#include "thalweg/solve/minimize_constrained.hpp"
#include "thalweg/solve/minimize_multi.hpp"
#include "thalweg/solve/root.hpp"
#include "thalweg/solve/solve_qp.hpp"
#include "thalweg/solve/solve_sdp.hpp"
