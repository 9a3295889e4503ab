#include "proxy.h"

#include <arpa/inet.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#define FOLDER_PATTERN "fleet-XXXXXX"

enum { POLL_MICROSECONDS = 5000, MOST_POLLS = 12000 };

/*
 * twemproxy cannot pick a port by itself. A socket that is bound but does not listen keeps the
 * kernel from giving its port to anyone else, yet lets the proxy bind it by number.
 */
struct reservation {
    int socket;
    struct sockaddr_in address;
};

static struct reservation reserve_port(void)
{
    struct reservation held = {
        .socket = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0),
        .address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}},
    };
    socklen_t size = sizeof held.address;
    require(held.socket >= 0);
    require(bind(held.socket, (struct sockaddr *)&held.address, size) == 0);
    require(getsockname(held.socket, (struct sockaddr *)&held.address, &size) == 0);
    require(setsockopt(held.socket, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0);
    return held;
}

static uint16_t port_of(const struct reservation *held)
{
    return ntohs(held->address.sin_port);
}

static bool is_listening(const struct reservation *held)
{
    int probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    require(probe >= 0);
    bool listening =
        connect(probe, (const struct sockaddr *)&held->address, sizeof held->address) == 0;
    close(probe);
    return listening;
}

/* If the proxy has ended, shows its log. */
static bool is_running(struct proxy proxy)
{
    if (waitpid(proxy.server.pid, NULL, WNOHANG) == 0)
        return true;
    for (int byte = 0; (byte = getc(proxy.log)) != EOF;)
        (void)fputc(byte, stderr);
    return false;
}

static void configure(const char *path, uint16_t port, const rook_node *nodes,
                      const char *const *aliases, size_t count)
{
    FILE *file = fopen(path, "w");
    require(file);
    (void)fprintf(file,
                  "fleet:\n"
                  "  listen: 127.0.0.1:%u\n"
                  "  distribution: ketama\n"
                  "  hash: md5\n"
                  "  servers:\n",
                  port);
    for (size_t i = 0; i < count; i++)
        (void)fprintf(file, "    - %s:%u%s%s\n", nodes[i].name, nodes[i].weight, aliases ? " " : "",
                      aliases ? aliases[i] : "");
    require(fclose(file) == 0);
}

/* The proxy is done with both of its files once it listens. */
struct files {
    char folder[sizeof FOLDER_PATTERN];
    char configuration[sizeof FOLDER_PATTERN "/proxy.yml"];
    char pid[sizeof FOLDER_PATTERN "/proxy.pid"];
};

static struct files name_files(void)
{
    struct files files = {.folder = FOLDER_PATTERN};
    require(mkdtemp(files.folder));
    (void)snprintf(files.configuration, sizeof files.configuration, "%s/proxy.yml", files.folder);
    (void)snprintf(files.pid, sizeof files.pid, "%s/proxy.pid", files.folder);
    return files;
}

struct proxy proxy_start(const rook_node *nodes, const char *const *aliases, size_t count)
{
    struct reservation clients = reserve_port();
    struct reservation stats = reserve_port();
    struct files files = name_files();
    char stats_port[sizeof "--stats-port=65535"];
    (void)snprintf(stats_port, sizeof stats_port, "--stats-port=%u", port_of(&stats));
    configure(files.configuration, port_of(&clients), nodes, aliases, count);

    /* Left to itself, it would serve statistics on every interface and write to system folders. */
    const char *argv[] = {
        PROXY_PROGRAM, "--conf-file", files.configuration,      "--pid-file",
        files.pid,     stats_port,    "--stats-addr=127.0.0.1", "--output=/dev/stderr",
        NULL,
    };
    struct proxy proxy = {.server.port = port_of(&clients)};
    proxy.server.pid = spawn_program(argv, true, &proxy.log);
    for (int polls = 0; !is_listening(&clients); polls++) {
        require(is_running(proxy) && polls < MOST_POLLS);
        usleep(POLL_MICROSECONDS);
    }

    (void)unlink(files.pid); /* not every build writes one in the foreground */
    require(unlink(files.configuration) == 0 && rmdir(files.folder) == 0);
    close(clients.socket);
    close(stats.socket);
    return proxy;
}

void proxy_stop(struct proxy proxy)
{
    require(is_running(proxy));
    require(kill(proxy.server.pid, SIGKILL) == 0);
    require(waitpid(proxy.server.pid, NULL, 0) == proxy.server.pid);
    (void)fclose(proxy.log);
}
