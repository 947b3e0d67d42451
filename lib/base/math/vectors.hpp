#pragma once

#include <cstdlib>  // Defines __GLIBC__.

// On x86-64 the loader picks the widest version that the processor runs. Other machines use their baseline
// vectors, such as NEON. All versions compute the same bits.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define POMSHIELD_WIDEST_VECTORS __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define POMSHIELD_WIDEST_VECTORS
#endif
