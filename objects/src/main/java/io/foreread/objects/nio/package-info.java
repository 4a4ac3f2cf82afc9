/** The adapter for the java.nio providers of which nothing is known but their API. */
@NullMarked
package io.foreread.objects.nio;

import org.jspecify.annotations.NullMarked;
