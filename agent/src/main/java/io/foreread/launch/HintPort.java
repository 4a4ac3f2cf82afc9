package io.foreread.launch;

import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Where the {@code hints} library finds the agent. Released libraries depend on this class's name,
 * its constructor, that a file is a {@code Path} or a {@code URI}, and the meaning of the array: an
 * offset and a length, or nothing to cancel.
 */
public final class HintPort implements BiConsumer<@Nullable Object, long[]> {
  private static volatile @Nullable BiConsumer<@Nullable Object, long[]> receiver;

  public static void connect(@Nullable BiConsumer<@Nullable Object, long[]> agent) {
    receiver = agent;
  }

  @Override
  public void accept(@Nullable Object file, long[] range) {
    BiConsumer<@Nullable Object, long[]> agent = receiver;
    if (agent != null) {
      agent.accept(file, range);
    }
  }
}
