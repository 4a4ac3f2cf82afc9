/** A file's identity, versions and freshness, and the loan of its descriptors. */
package io.foreread.cache.file;
