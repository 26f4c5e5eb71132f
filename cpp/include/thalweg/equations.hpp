// Systems of equations and least squares.
#pragma once

#include "thalweg/equations/least_squares.hpp"
#include "thalweg/equations/root_search.hpp"
