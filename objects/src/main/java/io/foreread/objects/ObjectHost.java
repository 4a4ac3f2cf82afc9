package io.foreread.objects;

import io.foreread.trace.Event;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The process around the stores.
 *
 * @param isActive whether the agent still works on reads
 * @param onError hears of an error in the agent's own code, after which it is not active
 * @param recorder gets each read, if a trace is being recorded
 */
public record ObjectHost(
    BooleanSupplier isActive,
    Consumer<Throwable> onError,
    Consumer<String> warn,
    @Nullable Consumer<Event> recorder) {
  /** Says that a library has failed in a way that only another version of it explains. */
  public void leaveAlone(String className, Throwable failure) {
    String cause = Urls.withoutPassword(failure.toString());
    warn.accept(
        "reads through " + className + " are left alone, since its version is not known: " + cause);
  }

  /** Runs the cache's own code, unless the agent has stood down. An error in it makes it do so. */
  int guarded(IntSupplier work) {
    try {
      return isActive.getAsBoolean() ? work.getAsInt() : 0;
    } catch (RuntimeException | Error e) {
      onError.accept(e);
      return 0;
    }
  }

  void record(ObjectVersion version, long position, long length, long began) {
    if (recorder != null) {
      var event = new Event();
      event.nanos = began;
      event.stallNanos = System.nanoTime() - began;
      event.thread = Thread.currentThread().getId();
      event.path = version.url();
      event.fileSize = version.size();
      event.offset = position;
      event.length = length;
      recorder.accept(event);
    }
  }
}
