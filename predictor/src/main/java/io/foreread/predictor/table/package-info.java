/** Learns which block follows which, and keeps that in a file. */
package io.foreread.predictor.table;
