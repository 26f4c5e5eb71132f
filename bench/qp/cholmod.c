/* CHOLMOD's supernodal factorization in a given order, for bench/qp/grids.py. */
#include <cholmod.h>

static cholmod_common common;
static cholmod_sparse matrix;
static cholmod_factor* factor;

/* CHOLMOD opens an OpenMP region for each small loop, which on one thread can cost it more than
   the arithmetic. This takes the place of the runtime's entry point. */
void GOMP_parallel(void (*body)(void*), void* data, unsigned threads, unsigned flags) {
  body(data);
}

/* Returns the number of entries of L, without the zeros that supernodes add. */
double analyse(int n, int* starts, int* rows, double* values, int* order) {
  cholmod_start(&common);
  common.nmethods = 1;
  common.method[0].ordering = CHOLMOD_GIVEN;
  common.supernodal = CHOLMOD_SUPERNODAL;
  matrix = (cholmod_sparse){.nrow = n, .ncol = n, .nzmax = starts[n], .p = starts, .i = rows,
                            .x = values, .stype = -1, .itype = CHOLMOD_INT, .xtype = CHOLMOD_REAL,
                            .dtype = CHOLMOD_DOUBLE, .sorted = 1, .packed = 1};
  factor = cholmod_analyze_p(&matrix, order, NULL, 0, &common);
  return common.lnz;
}

/* The same count in the order of SuiteSparse's own AMD. */
double entries_by_amd(void) {
  common.method[0].ordering = CHOLMOD_AMD;
  cholmod_factor* other = cholmod_analyze(&matrix, &common);
  cholmod_free_factor(&other, &common);
  return common.lnz;
}

double stored(void) { return factor->xsize; }

int factorize(void) {
  return cholmod_factorize(&matrix, factor, &common) && common.status == CHOLMOD_OK;
}
