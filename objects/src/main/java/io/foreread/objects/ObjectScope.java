package io.foreread.objects;

/** What the operator has said about objects. No method does I/O. */
public interface ObjectScope {
  boolean includes(String url);

  /** Whether a bucket, a cluster or a folder may have included objects. */
  boolean mayIncludeBelow(String root);

  /** Whether the operator vouches that nobody changes an object. */
  boolean isImmutable(String url);

  /** Takes in that the program has opened an object. */
  void opened(String url);
}
