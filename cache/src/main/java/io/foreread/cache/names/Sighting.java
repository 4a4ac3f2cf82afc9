package io.foreread.cache.names;

import io.foreread.cache.base.NameUse;

/**
 * Something that the program has done with a name, on its way to the planner.
 *
 * @param name a string, a file or a path, as the program gave it; for {@link Event#CLOSED} the
 *     cache's path
 * @param one for {@link Event#WAITED} when that began, and for {@link Event#CLOSED} the bytes read
 *     from the file's start
 * @param other when it ended, or the bytes read up to the file's end
 */
record Sighting(Event event, Object name, NameUse use, long thread, long one, long other) {
  enum Event {
    BEGAN,
    WAITED,
    HANDED_OVER,
    CLOSED
  }
}
