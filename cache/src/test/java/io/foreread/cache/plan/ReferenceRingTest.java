package io.foreread.cache.plan;

import static io.foreread.cache.Races.INTERLEAVINGS;
import static io.foreread.cache.Races.check;
import static io.foreread.cache.Races.race;

import io.foreread.predictor.forecast.Reference;
import java.util.concurrent.atomic.AtomicLong;
import org.jetbrains.lincheck.Lincheck;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class ReferenceRingTest {
  private static void offer(ReferenceRing ring, long value, AtomicLong offered) {
    long ticket = ring.reserve();
    if (ticket >= 0) {
      ring.slot(ticket).set(value, "", 0, 0, 0, 0, 0, Reference.Found.AT_HAND);
      ring.publish(ticket);
      offered.addAndGet(value);
    }
  }

  private static void take(ReferenceRing ring, AtomicLong taken) {
    for (Reference next; (next = ring.peek()) != null; ring.remove()) {
      taken.addAndGet(next.thread());
    }
  }

  @Test
  @Tag("slow")
  void theRingHandsOnEachAcceptedReferenceExactlyOnce() {
    Lincheck.runConcurrentTest(
        INTERLEAVINGS,
        () -> {
          var ring = new ReferenceRing(2);
          var offered = new AtomicLong();
          var taken = new AtomicLong();
          race(
              () -> {
                offer(ring, 1, offered);
                offer(ring, 10, offered);
              },
              () -> offer(ring, 100, offered),
              () -> take(ring, taken));
          take(ring, taken);
          check(taken.get() == offered.get() && offered.get() > 10);
        });
  }
}
