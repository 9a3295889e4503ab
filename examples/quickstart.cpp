// NOLINTBEGIN(bugprone-exception-escape): a failure may end this program
#include <rookery/rookery.hpp>

#include <iostream>
#include <thread>

int main()
{
    rook::map<std::string, int> visits;
    auto add_one = [](int &count) { count++; };
    auto browse = [&] {
        for (const char *page : {"/", "/nests", "/"})
            visits.upsert(page, add_one, 1);
    };
    std::thread other(browse);
    browse();
    other.join();
    std::cout << "/ had " << visits.get("/").value_or(0) << " visits\n";
}
// NOLINTEND(bugprone-exception-escape)
