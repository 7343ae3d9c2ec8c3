/* A 64-bit hash of a sequence of values, the same on every machine. Not cryptographic. */
#ifndef EFR_BASE_HASH_H
#define EFR_BASE_HASH_H

#include <stdint.h>
#include <string.h>

/* Mixes with the constants of SplitMix64. */
static inline uint64_t hash_add(uint64_t hash, uint64_t value) {
    hash = (hash + 1) * 0x9E3779B97F4A7C15U + value;
    hash = (hash ^ (hash >> 30)) * 0xBF58476D1CE4E5B9U;
    hash = (hash ^ (hash >> 27)) * 0x94D049BB133111EBU;
    return hash ^ (hash >> 31);
}

static inline uint64_t hash_add_double(uint64_t hash, double value) {
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return hash_add(hash, bits);
}

#endif
