package io.foreread.objects;

import io.foreread.trace.Event;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What the stores need of the process around them.
 *
 * @param isActive whether the agent still works on reads
 * @param onError hears of an error in the agent's own code, after which it is not active
 * @param recorder gets each read, if a trace is being recorded
 */
public record ObjectHost(
    ObjectScope scope,
    BooleanSupplier isActive,
    Consumer<Throwable> onError,
    Consumer<String> warn,
    @Nullable Consumer<Event> recorder) {}
