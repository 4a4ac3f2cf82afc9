/**
 * Makes the objects of a store look like files to the cache, and reads them through the clients
 * that the program has made. Nothing here knows any library.
 */
@NullMarked
package io.foreread.objects;

import org.jspecify.annotations.NullMarked;
