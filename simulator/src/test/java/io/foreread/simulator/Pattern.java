package io.foreread.simulator;

import io.foreread.predictor.forecast.BlockKey;
import java.util.SplittableRandom;
import java.util.function.LongFunction;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** The ways in which one thread may go through the data. */
enum Pattern {
  /** Anywhere, never to come back. */
  UNIFORM,
  /** In a few regions, which differ from day to day. */
  HOT_REGIONS,
  /** In one region after another. */
  MOVING_REGION,
  /** The same scattered places every day, some far more often than others, in no order. */
  HOT_SET,
  /** The same long jobs every day, in another order. */
  JOBS,
  /** One job again and again, each step after a page that stays cached. */
  PASSES,
  SCAN,
  /** Ranges of about one length, at places that never repeat. */
  RANGES,
  /** Many runs at once, a read of each in turn. */
  MERGE,
  STRIDES;

  private static final int PAGE = 4096;

  /**
   * What is read, and how.
   *
   * @param scale how large a region, a range or a job is, in reads
   */
  record Shape(int files, long fileBytes, int readBytes, int scale, long seed) {
    long bytes() {
      return files * fileBytes;
    }

    Host.Read at(long place) {
      long within = Math.floorMod(place, bytes()) / PAGE * PAGE;
      return new Host.Read(
          (int) (within / fileBytes),
          Math.min(within % fileBytes, fileBytes - readBytes),
          readBytes);
    }

    /** A place that depends only on two numbers. */
    long scattered(long one, long other) {
      return Math.floorMod(BlockKey.mix(BlockKey.mix(seed + one) + other), bytes());
    }
  }

  /** One thread's reads on one day, without end. */
  Stream<Host.Read> reads(Shape shape, int thread, int threads, int day) {
    var random = new SplittableRandom(shape.scattered(day, -thread));
    long size = shape.readBytes;
    long scale = shape.scale;
    long own = 1000L * day + thread + 1;
    LongFunction<Host.Read> read =
        switch (this) {
          case UNIFORM -> step -> shape.at(random.nextLong(shape.bytes()));
          case HOT_REGIONS ->
              step ->
                  shape.at(
                      shape.scattered(day, random.nextInt(12)) + random.nextLong(scale * size));
          case MOVING_REGION ->
              step ->
                  shape.at(
                      shape.scattered(own, step / Math.max(4, scale / 16))
                          + random.nextLong(scale * size));
          case HOT_SET ->
              step ->
                  shape.at(
                      shape.scattered(0, (long) (10 * scale * Math.pow(random.nextDouble(), 2))));
          case JOBS ->
              step ->
                  shape.at(
                      shape.scattered(
                          jobOf(step / scale * threads + thread, 2 * threads, day), step % scale));
          case PASSES ->
              step -> shape.at(step % 2 == 0 ? 0 : shape.scattered(thread, step / 2 % scale));
          case SCAN -> step -> shape.at(shape.scattered(own, 0) + step * size);
          case RANGES -> step -> shape.at(shape.scattered(own, step / scale) + step % scale * size);
          case MERGE ->
              step ->
                  shape.at(
                      shape.scattered(own, step % Math.min(scale, 128))
                          + step / Math.min(scale, 128) * size);
          case STRIDES ->
              step -> shape.at(shape.scattered(own, step / scale) + step % scale * 37 * size);
        };
    return LongStream.iterate(0, step -> step + 1).mapToObj(read);
  }

  /** The jobs of a round change places from day to day, and every tenth is new. */
  private static long jobOf(long turn, int round, int day) {
    long job = turn / round * round + (turn + day) % round;
    return job % 10 == 9 ? -1000L * day - job : job;
  }
}
