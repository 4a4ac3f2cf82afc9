/** Keeps what the program has disclosed. */
package io.foreread.predictor.hint;
