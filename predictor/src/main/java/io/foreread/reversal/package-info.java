/** The planning step of Kimbrel's reverse aggressive schedule, for the cache and the simulator. */
package io.foreread.reversal;
