package io.foreread.agent.metrics;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import java.util.List;
import java.util.Locale;
import java.util.function.DoubleSupplier;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/** The meters of one name, which differ in their labels. */
record MeterFamily(
    MeterRegistry registry, String name, String help, boolean isCounter, List<String> labels) {
  /** The same, with a label that all its meters get. */
  MeterFamily with(String label, Object value) {
    String text =
        value instanceof Enum<?> constant
            ? constant.name().toLowerCase(Locale.ROOT)
            : value.toString();
    List<String> longer = Stream.concat(labels.stream(), Stream.of(label, text)).toList();
    return new MeterFamily(registry, name, help, isCounter, longer);
  }

  /** Registers a meter for each value of a label. */
  <T> void by(String label, T[] values, ToDoubleFunction<T> measure) {
    for (T value : values) {
      with(label, value).of(() -> measure.applyAsDouble(value));
    }
  }

  /**
   * Registers one meter. The registry holds a meter's object only weakly, so that is the registry
   * itself.
   */
  void of(DoubleSupplier value) {
    Tags tags = Tags.of(labels.toArray(new String[0]));
    ToDoubleFunction<MeterRegistry> measure = unused -> value.getAsDouble();
    if (isCounter) {
      FunctionCounter.builder(name, registry, measure)
          .description(help)
          .tags(tags)
          .register(registry);
    } else {
      Gauge.builder(name, registry, measure).description(help).tags(tags).register(registry);
    }
  }
}
