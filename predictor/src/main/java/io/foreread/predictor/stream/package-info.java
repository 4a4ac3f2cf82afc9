/** Finds sequential and strided runs. */
package io.foreread.predictor.stream;
