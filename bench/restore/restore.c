/*
 * The rival that databases ship for restarts: note which pages are cached, and ask for them again.
 *
 *   restore note LIST FILE...    writes the cached ranges of the files to LIST
 *   restore ask LIST             has the kernel fetch them, on several threads
 *
 * A line of LIST is an offset, a length and a path.
 */
#define _GNU_SOURCE
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* One request for advice fetches a read-ahead window at most. Each thread has a batch in flight. */
enum { PAGE = 4096, WINDOW_PAGES = 32, THREADS = 8, BATCH = 16 };

static void note(const char *path, FILE *list) {
  int file = open(path, O_RDONLY);
  long size = file < 0 ? 0 : lseek(file, 0, SEEK_END), pages = (size + PAGE - 1) / PAGE;
  void *mapping = size > 0 ? mmap(NULL, size, PROT_READ, MAP_SHARED, file, 0) : MAP_FAILED;
  unsigned char *cached = calloc(pages + 1, 1);
  if (mapping != MAP_FAILED && mincore(mapping, size, cached) == 0) {
    for (long first = 0, count; first < pages; first += count > 0 ? count : 1) {
      for (count = 0; count < WINDOW_PAGES && cached[first + count] & 1;) count++;
      if (count > 0) fprintf(list, "%ld %ld %s\n", first * PAGE, count * PAGE, path);
    }
  }
  if (mapping != MAP_FAILED) munmap(mapping, size);
  free(cached);
  close(file);
}

static void *ask(void *list) {
  char opened[PATH_MAX] = "", paths[BATCH][PATH_MAX], byte;
  long offsets[BATCH], lengths[BATCH];
  for (int file = -1, count = BATCH; count == BATCH;) {
    flockfile(list);
    count = 0;
    while (count < BATCH && fscanf(list, "%ld %ld %4095[^\n]", &offsets[count], &lengths[count], paths[count]) == 3) count++;
    funlockfile(list);
    for (int at = 0; at < count; at++) {
      if (strcmp(opened, paths[at]) != 0) {
        close(file);
        file = open(strcpy(opened, paths[at]), O_RDONLY);
      }
      posix_fadvise(file, offsets[at], lengths[at], POSIX_FADV_WILLNEED);
    }
    if (count > 0 && pread(file, &byte, 1, offsets[count - 1]) < 0) perror(opened);
  }
  return NULL;
}

int main(int count, char **arguments) {
  int notes = count > 2 && strcmp(arguments[1], "note") == 0;
  FILE *list = count > 2 ? fopen(arguments[2], notes ? "w" : "r") : NULL;
  if (list == NULL) {
    fputs("usage: restore note LIST FILE... | restore ask LIST\n", stderr);
    return 2;
  }
  pthread_t threads[THREADS];
  for (int at = 3; notes && at < count; at++) note(arguments[at], list);
  for (int at = 0; !notes && at < THREADS; at++) pthread_create(&threads[at], NULL, ask, list);
  for (int at = 0; !notes && at < THREADS; at++) pthread_join(threads[at], NULL);
  return fclose(list) != 0;
}
