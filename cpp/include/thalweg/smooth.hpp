// Minimization of a smooth function, free or in a box.
#pragma once

#include "thalweg/smooth/api.hpp"

#ifndef THALWEG_COMPILED
#include "thalweg/smooth/minimize.hpp"
#endif
