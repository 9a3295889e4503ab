#include "run/settings.h"

const char *const structure_names[] = {"map",      "flat",   "dict",      "nodes",
#ifdef STRESS_HAS_CXX
                                       "node-map",
#endif
                                       "cache",    "prefix", "placement", "all",   NULL};
const char *const probing_names[] = {"default", "linear", "quadratic", "double", NULL};
