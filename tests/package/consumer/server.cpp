// A user's C++17 program, with one table of each kind.
#include <rookery/rookery.hpp>

int main() // NOLINT(bugprone-exception-escape): that fails the test, as it should
{
    rook::set<int> numbers;
    rook::map<std::string, int> counts;
    rook::map<int, std::string> names;
    numbers.insert(7);
    counts.insert("seven", 7);
    names.insert(7, "seven");

    // The exception passes through the library as it was built for this route.
    bool caught = false;
    try {
        names.update(7, [](std::string &) { throw rook::error(ROOK_INVALID); });
    } catch (const rook::error &) {
        caught = true;
    }
    bool right = numbers.contains(7) && counts.get("seven") == 7 && names.get(7) == "seven";
    return right && caught && rook_barrier() == ROOK_OK ? 0 : 1;
}
