/** The commands of {@code java -jar foreread.jar}. */
package io.foreread.agent.cli;
