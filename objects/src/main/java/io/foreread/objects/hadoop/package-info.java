/**
 * The adapter for Hadoop's file systems. It is loaded beside each copy of Hadoop, and never by the
 * agent's own class loader.
 */
@NullMarked
package io.foreread.objects.hadoop;

import org.jspecify.annotations.NullMarked;
