/** The agent's own RAM: frames, their index, and which to give up. */
package io.foreread.cache.kernel;
