package io.foreread.cache.plan;

/**
 * Hears when the requests for a range begin and end. Any thread may call it, and it must not wait.
 */
public interface Completion {
  /** For fetches whose end is of no interest. */
  Completion IGNORED =
      new Completion() {
        @Override
        public void began() {}

        @Override
        public void ended(long arrivedBytes, long failedBytes) {}
      };

  /** Called once for each request, before it can end. */
  void began();

  /** Called once for each request that has begun. */
  void ended(long arrivedBytes, long failedBytes);
}
