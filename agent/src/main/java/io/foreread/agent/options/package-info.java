/** Reads the operator's options, from wherever they were given. */
package io.foreread.agent.options;
