package io.foreread.cache.prefetch;

import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/** A source of candidates that are known beforehand. */
public class CandidateList extends PrefetchSource {
  protected final ArrayDeque<Candidate> candidates = new ArrayDeque<>();

  public void add(Candidate candidate) {
    candidates.add(candidate);
  }

  @Override
  protected @Nullable Candidate peek() {
    return candidates.peek();
  }

  @Override
  protected void advance(Candidate candidate, long reached) {
    candidates.remove();
    if (reached < candidate.to) {
      candidates.addFirst(candidate.part(reached, candidate.to));
    }
  }
}
