/**
 * System calls, made through the JDK's own native methods, and what keeps the agent safe inside it.
 */
package io.foreread.agent.jdk;
