#ifndef ICTUS_LATTICE_H
#define ICTUS_LATTICE_H

#include "ictus.h"

/* ictus_lattice without its quick copies for the usual orders, which would fill a board's memory.
 */
void ictus_compact_lattice(const int16_t *signal, int length, int order, int32_t *reflection);

#endif
