package io.foreread.cache;

/**
 * What the restore needs to know of the process.
 *
 * @param application names the program among those that share a state folder
 * @param bounded whether the operator has set the bound on unread pages, which then holds for the
 *     restore too
 */
public record RestoreSettings(String application, boolean bounded) {
  /** For a cache that has its state to itself. */
  public static final RestoreSettings ALONE = new RestoreSettings("", false);
}
