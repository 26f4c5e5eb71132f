// The one unit that compiles the dense kernels.
#include "thalweg/kernels.hpp"
