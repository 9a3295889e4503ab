/*
 * liburcu's cds_lfht. It is sized ahead, because its resizing thread falls far behind writers that
 * keep every core busy. Values are changed in place, which spares it a node for each write.
 */
#include "contenders/peer.h"
#include "contenders/quiescent.h"
#include "kit.h"

#include <atomic>
#include <urcu/rculfhash.h>

namespace
{

template <class Key> class Lfht : public bench::Quiescent<Key>
{
    struct Node : cds_lfht_node, rcu_head {
        bench::Stored<Key> key;
        std::atomic<uint64_t> value;

        Node(Key first_key, uint64_t first_value)
            : cds_lfht_node{}, rcu_head{}, key(first_key), value(first_value)
        {
        }
    };

    cds_lfht *table;

    static int matches(cds_lfht_node *node, const void *key)
    {
        return static_cast<Node *>(node)->key == *static_cast<const Key *>(key);
    }
    static void release(rcu_head *head)
    {
        delete static_cast<Node *>(head);
    }
    Node *find(Key key)
    {
        cds_lfht_iter place;
        cds_lfht_lookup(table, bench::Hash{}(key), matches, &key, &place);
        return static_cast<Node *>(cds_lfht_iter_get_node(&place));
    }
    bool unlink(Node *node)
    {
        if (cds_lfht_del(table, node) != 0)
            return false;
        urcu_qsbr_call_rcu(node, release);
        return true;
    }
    template <class Visit> void visit_all(Visit visit)
    {
        this->begin_chunk();
        cds_lfht_iter place;
        for (cds_lfht_first(table, &place); place.node; cds_lfht_next(table, &place))
            visit(static_cast<Node *>(place.node));
        this->end_chunk();
    }

  public:
    explicit Lfht(const table_setup &setup)
    {
        size_t buckets = 1;
        while (buckets < setup.entries)
            buckets *= 2;
        /* liburcu would abort where operator new reports a want of memory. */
        operator delete(operator new(buckets * sizeof(cds_lfht_node)));
        /* This way its buckets come from malloc, and so lie on huge pages like everyone's. */
        table = _cds_lfht_new(buckets, buckets, buckets, 0, &cds_lfht_mm_order, &urcu_qsbr_flavor,
                              nullptr);
        if (!table)
            quit(EXIT_REFUSED, "cds_lfht_new failed");
    }
    ~Lfht()
    {
        visit_all([this](Node *node) { unlink(node); });
        cds_lfht_destroy(table, nullptr);
        this->settle();
    }
    bool get(Key key, uint64_t &value)
    {
        Node *node = find(key);
        if (node)
            value = node->value.load(std::memory_order_relaxed);
        return node != nullptr;
    }
    bool insert(Key key, uint64_t value)
    {
        auto *node = new Node(key, value);
        if (cds_lfht_add_unique(table, bench::Hash{}(key), matches, &key, node) == node)
            return true;
        delete node;
        return false;
    }
    void put(Key key, uint64_t value)
    {
        do {
            if (Node *node = find(key))
                return node->value.store(value, std::memory_order_relaxed);
        } while (!insert(key, value));
    }
    bool remove(Key key)
    {
        Node *node = find(key);
        return node && unlink(node);
    }
    void add(Key key, uint64_t delta)
    {
        do {
            if (Node *node = find(key)) {
                node->value.fetch_add(delta, std::memory_order_relaxed);
                return;
            }
        } while (!insert(key, delta));
    }
    size_t size()
    {
        size_t nodes = 0;
        visit_all([&nodes](Node * /*node*/) { nodes++; });
        return nodes;
    }
};

} // namespace

const adapter lfht_adapter = bench::peer_adapter<Lfht>();
