/** A file's identity, versions and freshness, and its reference-counted descriptors. */
package io.foreread.cache.file;
