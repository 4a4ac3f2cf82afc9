package io.foreread.agent.intercept;

import org.jspecify.annotations.Nullable;

/**
 * An open of the program's that the hooks have seen.
 *
 * @param number of the descriptor that it gave
 * @param name the string or path that was opened, if that is known
 * @param readsPages whether it can be read, and through the page cache
 */
record Opening(int number, @Nullable Object name, boolean writable, boolean readsPages) {}
