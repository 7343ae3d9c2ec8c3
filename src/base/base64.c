#include "base/base64.h"

#include <stdint.h>

size_t base64_encode(const unsigned char *bytes, size_t count, char *text) {
    static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=";
    enum { PADDING = 64 };
    size_t length = 0;
    for (size_t first = 0; first < count; first += 3) {
        uint32_t group = 0;
        for (size_t k = 0; k < 3; k++)
            group = group << 8 | (first + k < count ? bytes[first + k] : 0U);
        for (size_t k = 0; k < 4; k++)
            text[length++] = DIGITS[first + k <= count ? group >> (18 - 6 * k) & 63 : PADDING];
    }
    return length;
}
