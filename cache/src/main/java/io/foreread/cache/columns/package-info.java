/** Predicts the reads of queries from the indexes of their files. */
@NullMarked
package io.foreread.cache.columns;

import org.jspecify.annotations.NullMarked;
