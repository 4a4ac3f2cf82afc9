package io.foreread.agent.intercept;

import io.foreread.agent.host.HookedDescriptors;

/** Answers from the table of whichever cache the hooks are connected to. */
public final class FullySeenDescriptors implements HookedDescriptors {
  @Override
  public long inodeOf(int number) {
    Descriptors descriptors = Descriptors.current();
    Tracked tracked = descriptors == null ? null : descriptors.at(number);
    return tracked != null && tracked.isFullySeen() ? tracked.descriptor.inode : NONE;
  }
}
