/* Constant tables. `make tables` writes their values to tables.c. */
#ifndef ICTUS_TABLES_H
#define ICTUS_TABLES_H

#include "arithmetic/compiler.h"
#include "ictus.h"

#define OWN_TABLE extern HIDDEN const

OWN_TABLE uint32_t ictus_log2_table[65];         /* log2(1 + i / 64), Q24. */
OWN_TABLE uint16_t ictus_exp2_table[33];         /* 2^(-i / 32), Q15. */
OWN_TABLE uint32_t ictus_crc_table[16];          /* The CRC-32 of each nibble. */
OWN_TABLE int16_t ictus_twiddles[2 * 91];        /* cos and sin of 2 pi i / 128, Q15. */
OWN_TABLE int16_t ictus_taper[ICTUS_WINDOW];     /* A Tukey window, half of it flat, Q15. */
OWN_TABLE int16_t ictus_lowpass[3 * ICTUS_TAPS]; /* For both mains, for 50 Hz, for 60 Hz. */

#endif
