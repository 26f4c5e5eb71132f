// The bodies of all public functions, for a program whose other units define THALWEG_COMPILED.
// Compile it with the flags of those units, since Eigen's alignment follows them.
#undef THALWEG_COMPILED
#define THALWEG_DEFINES_API
#include "thalweg/thalweg.hpp"
