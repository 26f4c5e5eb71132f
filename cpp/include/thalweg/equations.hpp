// Systems of equations and least squares.
#pragma once

#include "thalweg/equations/api.hpp"

#ifndef THALWEG_COMPILED
#include "thalweg/equations/least_squares.hpp"
#include "thalweg/equations/root.hpp"
#endif
