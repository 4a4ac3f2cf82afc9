/** What the agent needs to know of the Linux machine and the process that it runs in. */
package io.foreread.agent.host;
