/** The programs that are timed. Only {@code RandomReads} can know of the agent, through hints. */
package io.foreread.bench.programs;
