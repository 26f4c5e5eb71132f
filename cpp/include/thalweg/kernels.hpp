// With THALWEG_SEPARATE_KERNELS defined in every unit, include this in exactly one of them.
#pragma once

#include "thalweg/linalg/kernels/kernel_bodies.hpp"
