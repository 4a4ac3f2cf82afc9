/** System calls borrowed from the JDK, and what keeps the agent safe inside it. */
package io.foreread.agent.jdk;
