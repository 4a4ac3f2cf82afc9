package io.foreread.launch;

import java.nio.file.Path;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Where the {@code hints} library finds the agent. Released libraries depend on this class's name,
 * its constructor, and the meaning of the array: an offset and a length, or nothing to cancel.
 */
public final class HintPort implements BiConsumer<@Nullable Path, long[]> {
  private static volatile @Nullable BiConsumer<@Nullable Path, long[]> receiver;

  public static void connect(@Nullable BiConsumer<@Nullable Path, long[]> agent) {
    receiver = agent;
  }

  @Override
  public void accept(@Nullable Path file, long[] range) {
    BiConsumer<@Nullable Path, long[]> agent = receiver;
    if (agent != null) {
      agent.accept(file, range);
    }
  }
}
