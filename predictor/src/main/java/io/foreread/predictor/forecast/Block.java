package io.foreread.predictor.forecast;

/** A block of a file. */
public record Block(String path, long number) {}
