/* An ACL is handled as the kernel's attribute holds it, and a plain mode as one of three entries.
 */
#include "file/access.h"

#include "base/memory.h"

#include <endian.h>
#include <errno.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <sys/xattr.h>
#include <unistd.h>

#define ACL_ATTRIBUTE "system.posix_acl_access"

enum {
    ALL_RIGHTS = ACL_READ | ACL_WRITE | ACL_EXECUTE,
    OWNER_SHIFT = 6, /* of the rights within a mode */
    GROUP_SHIFT = 3,
};

struct acl {
    struct posix_acl_xattr_entry *entries;
    size_t count;
};

/* The rights that all entries with one of the `tags` have. */
static unsigned common_rights(struct acl acl, unsigned tags)
{
    unsigned rights = ALL_RIGHTS;
    for (size_t i = 0; i < acl.count; i++) {
        if (le16toh(acl.entries[i].e_tag) & tags)
            rights &= le16toh(acl.entries[i].e_perm);
    }
    return rights;
}

static void limit_rights(struct acl acl, unsigned tags, unsigned rights)
{
    for (size_t i = 0; i < acl.count; i++) {
        if (le16toh(acl.entries[i].e_tag) & tags)
            acl.entries[i].e_perm &= htole16((uint16_t)rights);
    }
}

/* Gives the file the old owner and group, or else narrows `acl` for those who change class. */
static void copy_ownership(int file, const struct stat *old, struct acl acl)
{
    struct stat now;
    bool known = fstat(file, &now) == 0;

    if (!(known && now.st_gid == old->st_gid) && fchown(file, (uid_t)-1, old->st_gid) != 0) {
        /* The old group's members become others, and the new group's may have been anyone. */
        limit_rights(acl, ACL_OTHER, common_rights(acl, ACL_GROUP_OBJ | ACL_MASK));
        limit_rights(acl, ACL_GROUP_OBJ, common_rights(acl, ACL_GROUP | ACL_OTHER));
    }
    if (!(known && now.st_uid == old->st_uid) && fchown(file, old->st_uid, (gid_t)-1) != 0) {
        /* The old owner may fall into any other class. */
        limit_rights(acl, ACL_USER | ACL_GROUP_OBJ | ACL_GROUP | ACL_OTHER,
                     common_rights(acl, ACL_USER_OBJ));
    }
}

static struct posix_acl_xattr_entry entry_of(uint16_t tag, mode_t rights)
{
    return (struct posix_acl_xattr_entry){htole16(tag), htole16((uint16_t)(rights & ALL_RIGHTS)),
                                          0};
}

static void copy_mode(int file, const struct stat *old)
{
    struct posix_acl_xattr_entry entries[] = {
        entry_of(ACL_USER_OBJ, old->st_mode >> OWNER_SHIFT),
        entry_of(ACL_GROUP_OBJ, old->st_mode >> GROUP_SHIFT),
        entry_of(ACL_OTHER, old->st_mode),
    };
    struct acl acl = {entries, sizeof entries / sizeof *entries};
    copy_ownership(file, old, acl);

    /* A wider mode would bring to life the entries that the file inherited from its directory. */
    if (fgetxattr(file, ACL_ATTRIBUTE, NULL, 0) > 0 && fremovexattr(file, ACL_ATTRIBUTE) != 0)
        return;
    (void)fchmod(file, common_rights(acl, ACL_USER_OBJ) << OWNER_SHIFT |
                           common_rights(acl, ACL_GROUP_OBJ) << GROUP_SHIFT |
                           common_rights(acl, ACL_OTHER));
}

static void copy_acl(int file, const struct stat *old, struct posix_acl_xattr_header *attribute,
                     size_t size)
{
    struct acl acl = {(void *)(attribute + 1), (size - sizeof *attribute) / sizeof *acl.entries};
    copy_ownership(file, old, acl);
    (void)fsetxattr(file, ACL_ATTRIBUTE, attribute, size, 0); /* which sets the mode too */
}

bool rook_access_copy(int file, const char *path, const struct stat *old,
                      const rook_allocator *allocator)
{
    ssize_t room = getxattr(path, ACL_ATTRIBUTE, NULL, 0);
    if (room < 0 && errno != ENODATA && errno != ENOTSUP)
        return false;
    if (room <= 0) {
        copy_mode(file, old);
        return true;
    }

    struct posix_acl_xattr_header *attribute =
        memory_allocate(allocator, (size_t)room, _Alignof(struct posix_acl_xattr_entry));
    if (!attribute) {
        errno = ENOMEM;
        return false;
    }
    ssize_t size = getxattr(path, ACL_ATTRIBUTE, attribute, (size_t)room);
    int reason = errno;
    if (size > 0)
        copy_acl(file, old, attribute, (size_t)size);
    memory_release(allocator, attribute, (size_t)room, _Alignof(struct posix_acl_xattr_entry));
    errno = reason;
    return size > 0;
}
