/*
 * Shows a folder through FUSE as slow storage, with the kernel's page cache and read-ahead left on.
 *
 *   slowfs FOLDER MOUNT LATENCY_MICROS SLOTS MEGABYTES_PER_SECOND [uncached|forgetful|shared|locking]
 *
 * With "uncached" the kernel keeps no pages, and with "forgetful" each open drops them. With
 * "shared", which takes root, other users may use the mount as far as the files' modes allow. With
 * "locking" the daemon keeps one lock at a time itself, on the whole file in FOLDER, and /proc lists none.
 *
 * Each look-up, open and read waits for one of SLOTS and then for the latency; reads also take turns
 * on one link. Writes cost nothing. When unmounted it prints the reads and bytes that it served.
 *
 * For tests of failure, reads of a file named *.eio fail beyond its first MiB, and reads of a file
 * named *.hang never come back beyond its first MiB.
 */
#define _GNU_SOURCE
#define FUSE_USE_VERSION 312
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fuse.h>
#include <limits.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>

enum { MAX_SLOTS = 256, SOUND_BYTES = 1 << 20, FAILS = 1, HANGS = 2 };

/* The device is a calendar: a request books the earliest slot and the link, then sleeps. */
static struct {
  pthread_mutex_t lock;
  int64_t slot_free[MAX_SLOTS], link_free, latency, rate, reads, bytes;
  int slots, next_slot;
} device = {.lock = PTHREAD_MUTEX_INITIALIZER};

#define CHECKED(call) ((call) < 0 ? -errno : 0)
#define DESCRIPTOR(info) ((int)((info)->fh & INT32_MAX))
#define FAULT(info) ((info)->fh >> 32)

/* Paths arrive absolute, and the working directory is the folder. */
static const char *local(const char *path) { return strcmp(path, "/") == 0 ? "." : path + 1; }

static int64_t later(int64_t a, int64_t b) { return a > b ? a : b; }

static void request(int64_t bytes) {
  struct timespec clock;
  clock_gettime(CLOCK_MONOTONIC, &clock);
  pthread_mutex_lock(&device.lock);
  int64_t *slot = &device.slot_free[device.next_slot];
  device.next_slot = (device.next_slot + 1) % device.slots;
  int64_t end = later(clock.tv_sec * INT64_C(1000000000) + clock.tv_nsec, *slot) + device.latency;
  if (bytes > 0) {
    end = device.link_free = later(end, device.link_free) + 1000 * bytes / device.rate;
    device.reads++;
    device.bytes += bytes;
  }
  *slot = end;
  pthread_mutex_unlock(&device.lock);
  clock = (struct timespec){.tv_sec = end / 1000000000, .tv_nsec = end % 1000000000};
  while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &clock, NULL) == EINTR) continue;
}

static const char *pages;

static void *on_init(struct fuse_conn_info *connection, struct fuse_config *config) {
  connection->max_background = 2 * MAX_SLOTS;
  connection->congestion_threshold = 2 * MAX_SLOTS;
  config->use_ino = 1;
  config->direct_io = strcmp(pages, "uncached") == 0;
  config->auto_cache = strcmp(pages, "forgetful") != 0;
  config->entry_timeout = 30;
  config->attr_timeout = 3;
  config->negative_timeout = 3;
  return NULL;
}

static int on_getattr(const char *path, struct stat *facts, struct fuse_file_info *info) {
  if (info != NULL) return CHECKED(fstat(DESCRIPTOR(info), facts));
  request(0);
  return CHECKED(lstat(local(path), facts));
}

static int on_create(const char *path, mode_t mode, struct fuse_file_info *info) {
  request(0);
  int descriptor = open(local(path), info->flags & ~O_DIRECT, mode);
  if (descriptor < 0) return -errno;
  const char *ending = strrchr(path, '.') != NULL ? strrchr(path, '.') : "";
  uint64_t fault = strcmp(ending, ".eio") == 0 ? FAILS : strcmp(ending, ".hang") == 0 ? HANGS : 0;
  info->fh = fault << 32 | descriptor;
  return 0;
}

static int on_open(const char *path, struct fuse_file_info *info) { return on_create(path, 0, info); }

static int on_read(const char *path, char *into, size_t size, off_t at, struct fuse_file_info *info) {
  if (FAULT(info) != 0 && at + (off_t)size > SOUND_BYTES) {
    while (FAULT(info) == HANGS && at >= SOUND_BYTES) pause();
    if (FAULT(info) == FAILS) return -EIO;
  }
  ssize_t count = pread(DESCRIPTOR(info), into, size, at);
  if (count < 0) return -errno;
  request(count);
  return count;
}

static int on_write(const char *path, const char *from, size_t size, off_t at, struct fuse_file_info *info) {
  ssize_t count = pwrite(DESCRIPTOR(info), from, size, at);
  return count < 0 ? -errno : count;
}

static int on_readdir(const char *path, void *listing, fuse_fill_dir_t fill, off_t at,
                      struct fuse_file_info *info, enum fuse_readdir_flags flags) {
  request(0);
  DIR *folder = opendir(local(path));
  if (folder == NULL) return -errno;
  struct dirent *entry;
  while ((entry = readdir(folder)) != NULL) fill(listing, entry->d_name, NULL, 0, 0);
  return CHECKED(closedir(folder));
}

static int on_truncate(const char *path, off_t size, struct fuse_file_info *info) {
  return CHECKED(info != NULL ? ftruncate(DESCRIPTOR(info), size) : truncate(local(path), size));
}

static int on_rename(const char *from, const char *to, unsigned flags) {
  return flags != 0 ? -EINVAL : CHECKED(rename(local(from), local(to)));
}

static int on_utimens(const char *path, const struct timespec times[2], struct fuse_file_info *info) {
  return CHECKED(utimensat(AT_FDCWD, local(path), times, 0));
}

static int on_readlink(const char *path, char *target, size_t size) {
  request(0);
  ssize_t length = readlink(local(path), target, size - 1);
  if (length >= 0) target[length] = 0;
  return length < 0 ? -errno : 0;
}

static int on_symlink(const char *target, const char *path) {
  return CHECKED(symlink(target, local(path)));
}

static int on_chmod(const char *path, mode_t mode, struct fuse_file_info *info) {
  return CHECKED(chmod(local(path), mode));
}

static struct {
  pthread_mutex_t lock;
  int descriptor;
  uint64_t owner;
  char path[PATH_MAX];
} held = {.lock = PTHREAD_MUTEX_INITIALIZER, .descriptor = -1};

/* libfuse also calls it to unlock whenever a descriptor of the file is closed. */
static int on_lock(const char *path, struct fuse_file_info *info, int command, struct flock *wanted) {
  int result = 0;
  pthread_mutex_lock(&held.lock);
  if (command == F_GETLK) {
    wanted->l_type = F_UNLCK;
  } else if (wanted->l_type == F_UNLCK) {
    int owns = held.descriptor >= 0 && held.owner == info->lock_owner && strcmp(path, held.path) == 0;
    if (owns) close(held.descriptor), held.descriptor = -1;
  } else if (held.descriptor >= 0) {
    result = -ENOLCK;
  } else {
    snprintf(held.path, sizeof held.path, "%s", path);
    held.owner = info->lock_owner;
    held.descriptor = open(local(path), O_RDWR);
    result = CHECKED(fcntl(held.descriptor, F_OFD_SETLK, &(struct flock){.l_type = wanted->l_type}));
  }
  pthread_mutex_unlock(&held.lock);
  return result;
}

static int on_release(const char *path, struct fuse_file_info *info) { return CHECKED(close(DESCRIPTOR(info))); }
static int on_mkdir(const char *path, mode_t mode) { return CHECKED(mkdir(local(path), mode)); }
static int on_rmdir(const char *path) { return CHECKED(rmdir(local(path))); }
static int on_unlink(const char *path) { return CHECKED(unlink(local(path))); }
static int on_statfs(const char *path, struct statvfs *facts) { return CHECKED(statvfs(".", facts)); }

int main(int count, char **arguments) {
  char *mount = count == 6 || count == 7 ? realpath(arguments[2], NULL) : NULL;
  if (mount != NULL) {
    device.latency = 1000 * atoll(arguments[3]);
    device.slots = atoi(arguments[4]);
    device.rate = atoll(arguments[5]);
    pages = count == 7 ? arguments[6] : "";
  }
  if (mount == NULL || device.slots < 1 || device.slots > MAX_SLOTS || device.rate < 1 || chdir(arguments[1]) < 0) {
    fputs("usage: slowfs FOLDER MOUNT LATENCY_MICROS SLOTS MEGABYTES_PER_SECOND [uncached|forgetful|shared|locking]\n", stderr);
    return 2;
  }
  struct fuse_operations handlers = {
      .init = on_init, .getattr = on_getattr, .create = on_create, .open = on_open, .read = on_read,
      .write = on_write, .readdir = on_readdir, .truncate = on_truncate, .rename = on_rename,
      .utimens = on_utimens, .chmod = on_chmod, .release = on_release, .mkdir = on_mkdir,
      .rmdir = on_rmdir, .unlink = on_unlink, .statfs = on_statfs, .readlink = on_readlink,
      .symlink = on_symlink};
  if (strcmp(pages, "locking") == 0) handlers.lock = on_lock;
  /* Sleeps would otherwise run 50 microseconds over. */
  prctl(PR_SET_TIMERSLACK, 1);
  char *words[] = {arguments[0], "-oallow_other,default_permissions"};
  struct fuse_args options = FUSE_ARGS_INIT(strcmp(pages, "shared") == 0 ? 2 : 1, words);
  struct fuse *session = fuse_new(&options, &handlers, sizeof handlers, NULL);
  if (session == NULL || fuse_mount(session, mount) != 0) return 1;
  fuse_set_signal_handlers(fuse_get_session(session));
  struct fuse_loop_config *loop = fuse_loop_cfg_create();
  fuse_loop_cfg_set_max_threads(loop, MAX_SLOTS);
  puts("mounted");
  fflush(stdout);
  fuse_loop_mt(session, loop);
  fuse_unmount(session);
  printf("%lld %lld\n", (long long)device.reads, (long long)device.bytes);
  return 0;
}
