// Problems in files.
#pragma once

#include "thalweg/io/api.hpp"

#ifndef THALWEG_COMPILED
#include "thalweg/io/qps_reader.hpp"
#include "thalweg/io/sdpa_reader.hpp"
#include "thalweg/io/sdpa_writer.hpp"
#endif
