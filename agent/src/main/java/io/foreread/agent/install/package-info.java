/** Finds the JDK's file calls and rewrites them. */
package io.foreread.agent.install;
