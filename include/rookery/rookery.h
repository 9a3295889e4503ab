/*
 * Rookery: concurrent hash tables for multithreaded servers. This header includes all the C headers
 * except jemalloc.h.
 */
#ifndef ROOKERY_ROOKERY_H
#define ROOKERY_ROOKERY_H

#include <rookery/cache.h>
#include <rookery/cache_objects.h>
#include <rookery/common.h>
#include <rookery/dict.h>
#include <rookery/file.h>
#include <rookery/flat.h>
#include <rookery/hash.h>
#include <rookery/map.h>
#include <rookery/nodes.h>
#include <rookery/options.h>
#include <rookery/perfect.h>
#include <rookery/placement.h>
#include <rookery/prefix.h>
#include <rookery/rcu.h>
#include <rookery/statistics.h>

#endif
