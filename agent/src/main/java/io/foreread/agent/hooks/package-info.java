/** Rewrites the JDK's file classes and stands between them and the cache. */
package io.foreread.agent.hooks;
