rookery_add_test(hash_integers integers.c)
rookery_add_test(hash_strings strings.c)
