/** The agent's life: start, housekeeping, exit and detach. */
package io.foreread.agent;
