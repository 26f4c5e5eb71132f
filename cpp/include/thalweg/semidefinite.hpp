// Matrix inequalities, and functions of a semidefinite matrix.
#pragma once

#include "thalweg/semidefinite/api.hpp"

#ifndef THALWEG_COMPILED
#include "thalweg/semidefinite/entropic/entropic_proximal.hpp"
#include "thalweg/semidefinite/solve_sdp.hpp"
#endif
