/** Rewrites the classes of the libraries, and loads an adapter for each copy of one. */
@NullMarked
package io.foreread.objects.hook;

import org.jspecify.annotations.NullMarked;
