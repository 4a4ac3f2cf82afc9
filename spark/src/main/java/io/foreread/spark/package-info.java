/** A Spark SQL application for the test and the benchmark of the manual's recipe. */
@NullMarked
package io.foreread.spark;

import org.jspecify.annotations.NullMarked;
