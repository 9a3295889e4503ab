// A plug-in with maps at namespace scope, whose values have destructors in the plug-in.
#include <rookery/rookery.hpp>

namespace
{

struct lower {
    void operator()(int *count) const
    {
        --*count;
    }
};

using counted = std::unique_ptr<int, lower>;

rook::map<int, counted> objects;
rook::node_map<int, counted> entries;

} // namespace

extern "C" void store_two_objects(int *alive)
{
    *alive += objects.insert(1, counted(alive));
    *alive += entries.try_emplace(1, alive);
}
