package io.foreread.agent.host;

/** The descriptors that Java has opened under the hooks, and has not shown to anyone else. */
public interface HookedDescriptors {
  /** The answer for any other number. */
  long NONE = -1;

  /** The inode behind a descriptor's number; zero if it is not of a regular file. */
  long inodeOf(int number);
}
