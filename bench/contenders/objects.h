/*
 * Values that own memory. Each carries a word as keys.h describes: the low half is its key's index,
 * and the high half counts its edits.
 */
#ifndef BENCH_CONTENDERS_OBJECTS_H
#define BENCH_CONTENDERS_OBJECTS_H

#include "contenders/keys.h"

#include <memory>
#include <string>
#include <vector>

namespace bench
{

struct Account {
    uint64_t quota = 0;
};

struct Session {
    std::string user; /* short enough to need no allocation */
    std::shared_ptr<const Account> account;
    uint64_t requests = 0; /* the word */
    uint64_t logins = 0;
};

struct Group {
    static constexpr size_t most_members = 64;

    uint64_t id = 0; /* the word */
    std::vector<uint32_t> members;
};

/* The word is in its first bytes. */
using Page = std::string;
constexpr size_t page_size = 100;

template <class Object> Object object_for(uint64_t index);

/* Sessions share their accounts, but too many of them for any count of owners to be contended. */
template <> inline Session object_for(uint64_t index)
{
    static const auto accounts = [] {
        std::vector<std::shared_ptr<const Account>> all(4096);
        for (auto &account : all)
            account = std::make_shared<const Account>();
        return all;
    }();
    return {"some user", accounts[scale(key_of(index), accounts.size())], index, 1};
}

template <> inline Group object_for(uint64_t index)
{
    return {index, {}};
}

template <> inline Page object_for(uint64_t index)
{
    Page page(page_size, '.');
    memcpy(page.data(), &index, sizeof index);
    return page;
}

inline uint64_t first_word(const Session &session)
{
    return session.requests;
}

inline uint64_t first_word(const Group &group)
{
    return group.id;
}

inline uint64_t first_word(const Page &page)
{
    uint64_t word;
    memcpy(&word, page.data(), sizeof word);
    return word;
}

/* An object that was moved from is not right, nor is a group in the middle of an edit. */
inline bool is_right(const Session &session, uint64_t index)
{
    return belongs_to(session.requests, index) && !session.user.empty() && session.account;
}

inline bool is_right(const Group &group, uint64_t index)
{
    return belongs_to(group.id, index) &&
           group.members.size() == group.id / HIGH_HALF_ONE % Group::most_members;
}

inline bool is_right(const Page &page, uint64_t index)
{
    return page.size() == page_size && belongs_to(first_word(page), index);
}

struct Edit {
    void operator()(Session &session) const
    {
        session.requests += HIGH_HALF_ONE;
    }
    void operator()(Group &group) const
    {
        group.id += HIGH_HALF_ONE;
        group.members.push_back(static_cast<uint32_t>(group.id / HIGH_HALF_ONE));
        if (group.members.size() == Group::most_members)
            group.members.clear();
    }
    /* One byte changes, unless it carries. */
    void operator()(Page &page) const
    {
        uint64_t word = first_word(page) + HIGH_HALF_ONE;
        memcpy(page.data(), &word, sizeof word);
    }
};

} // namespace bench

#endif
