/* MD5 against RFC 1321's test suite, and against md5sum at the lengths where the padding changes.
 */
#include "placement/md5.h"
#include "support/test.h"

#include <inttypes.h>

/* In two parts, cut at each place. */
static void assert_digest(const char *message, size_t size, const char *expected)
{
    for (size_t cut = 0; cut <= size; cut++) {
        struct md5 md5;
        md5_begin(&md5);
        md5_append(&md5, message, cut);
        md5_append(&md5, message + cut, size - cut);
        const uint32_t *words = md5_finish(&md5);

        char text[8 * MD5_WORDS + 1];
        for (size_t i = 0; i < MD5_WORDS; i++)
            snprintf(text + 8 * i, sizeof text - 8 * i, "%08" PRIx32, __builtin_bswap32(words[i]));
        assert_string_equal(text, expected);
    }
}

static void digests_are_the_standard_ones(void **state)
{
    (void)state;
    const char digits[] = "1234567890123456789012345678901234567890"
                          "1234567890123456789012345678901234567890";
    assert_digest("", 0, "d41d8cd98f00b204e9800998ecf8427e");
    assert_digest("abc", 3, "900150983cd24fb0d6963f7d28e17f72");
    assert_digest(digits, 80, "57edf4a22be3c955ac49da2e2107b67a");
    assert_digest(digits, 55, "c9ccf168914a1bcfc3229f1948e67da0");
    assert_digest(digits, 56, "49f193adce178490e34d1b3a4ec0064c");
    assert_digest(digits, 63, "c3eb67ece68488bb394241d4f6a54244");
    assert_digest(digits, 64, "eb6c4179c0a7c82cc2828c1e6338e165");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(digests_are_the_standard_ones)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
