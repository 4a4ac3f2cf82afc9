/** Warms the kernel's page cache, and measures how a mount treats pages and descriptors. */
package io.foreread.cache.kernel;
