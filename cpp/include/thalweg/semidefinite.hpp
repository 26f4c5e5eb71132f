#pragma once

#include "thalweg/semidefinite/entropic_proximal.hpp"
#include "thalweg/semidefinite/options.hpp"
#include "thalweg/semidefinite/problem.hpp"
