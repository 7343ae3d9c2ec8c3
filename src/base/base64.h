/* Bytes as text, by RFC 4648. */
#ifndef EFR_BASE_BASE64_H
#define EFR_BASE_BASE64_H

#include <stddef.h>

/* Writes 4 characters for every 3 bytes or part of them, without a terminator, and returns their number. */
size_t base64_encode(const unsigned char *bytes, size_t count, char *text);

#endif
