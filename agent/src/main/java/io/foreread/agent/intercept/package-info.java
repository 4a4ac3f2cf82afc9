/** What each hook does. */
package io.foreread.agent.intercept;
