// Rookery for C++17 and later, and all of <rookery/rookery.h>. All of rook::detail is private.
//
//   rook::map, rook::set                cpp/map.hpp, cpp/set.hpp
//   rook::node_map, rook::node_set      cpp/node_map.hpp
//   rook::cache, rook::time_to_live     cpp/cache.hpp, cpp/time_to_live.hpp
//   rook::hash                          cpp/hash.hpp
//   rook::error, rook::read_section     cpp/common.hpp
#ifndef ROOKERY_ROOKERY_HPP
#define ROOKERY_ROOKERY_HPP

#if !defined(__cplusplus) || __cplusplus < 201703L
#error "<rookery/rookery.hpp> needs C++17. From C or older C++, include <rookery/rookery.h>."
#else

#include <rookery/cpp/cache.hpp>
#include <rookery/cpp/map.hpp>
#include <rookery/cpp/node_map.hpp>
#include <rookery/cpp/set.hpp>
#include <rookery/rookery.h>

#endif
#endif
