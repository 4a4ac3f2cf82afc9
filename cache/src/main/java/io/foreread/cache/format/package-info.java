/** Reads the indexes of file formats, which say where each part of a file lies. */
@NullMarked
package io.foreread.cache.format;

import org.jspecify.annotations.NullMarked;
