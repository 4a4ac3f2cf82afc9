/** Look-ups, listings and opens: what comes next, and getting it into the kernel's name cache. */
package io.foreread.cache.names;
