/** The papers' main experiments, on generated traces and the simulator. */
package io.foreread.bench.papers;
