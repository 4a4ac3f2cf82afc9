package io.foreread.spark;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import org.apache.spark.api.plugin.DriverPlugin;
import org.apache.spark.api.plugin.ExecutorPlugin;
import org.apache.spark.api.plugin.PluginContext;
import org.apache.spark.api.plugin.SparkPlugin;
import org.jspecify.annotations.Nullable;

/**
 * Adds up the time for which the threads of tasks have slept: the clock, less the time in which
 * they have run, waited for a processor or been stopped for a garbage collection.
 */
public final class TaskWaits implements SparkPlugin {
  private static final LongAdder NANOS = new LongAdder();

  /** The sum so far, in the driver. */
  static double seconds() {
    return (double) NANOS.sum() / 1e9;
  }

  @Override
  public DriverPlugin driverPlugin() {
    return new DriverPlugin() {
      @Override
      public Object receive(Object nanos) {
        NANOS.add((Long) nanos);
        return true;
      }
    };
  }

  @Override
  public ExecutorPlugin executorPlugin() {
    return new InExecutor();
  }

  /** Each executor runs one task at a time. */
  private static final class InExecutor implements ExecutorPlugin {
    private @Nullable PluginContext driver;
    private long before;

    @Override
    public void init(PluginContext context, Map<String, String> settings) {
      driver = context;
    }

    @Override
    public void onTaskStart() {
      before = sleptNanos();
    }

    @Override
    public void onTaskSucceeded() {
      try {
        requireNonNull(driver).ask(sleptNanos() - before);
      } catch (Exception e) {
        throw new IllegalStateException("the driver does not answer", e);
      }
    }

    private static long sleptNanos() {
      try {
        String[] busy = Files.readString(Path.of("/proc/thread-self/schedstat")).split(" ", -1);
        long collecting =
            ManagementFactory.getGarbageCollectorMXBeans().stream()
                .mapToLong(GarbageCollectorMXBean::getCollectionTime)
                .sum();
        return System.nanoTime()
            - Long.parseLong(busy[0])
            - Long.parseLong(busy[1])
            - collecting * 1_000_000;
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
