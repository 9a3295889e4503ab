#include "run/settings.h"

const char *const structure_names[] = {"map",    "flat",      "dict", "nodes",
                                       "prefix", "placement", "all",  NULL};
const char *const probing_names[] = {"default", "linear", "quadratic", "double", NULL};
