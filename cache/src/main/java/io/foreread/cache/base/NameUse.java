package io.foreread.cache.base;

/** What a program does with a file's name. The order is stored in the table. */
public enum NameUse {
  LOOK_UP,
  OPEN,
  LIST
}
