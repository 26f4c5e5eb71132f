#pragma once

#include "thalweg/semidefinite/options.hpp"
#include "thalweg/semidefinite/problem.hpp"
